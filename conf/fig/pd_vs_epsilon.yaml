# @package _global_
# Fig. 2b: detection against the angle of phase c
figure:
  title: Phase imbalance
  curves: [glrt, glrt_known, vuf, theory_glrt_known]
  x: epsilon

scenario:
  epsilon: linspace(-0.5pi, 0.5pi, 21)
  beta: 2
  snr_db: [0, 5]
