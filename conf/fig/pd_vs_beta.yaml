# @package _global_
# Fig. 2a: detection against the magnitude of phase c
figure:
  title: Magnitude imbalance
  curves: [glrt, glrt_known, vuf, theory_glrt_known]
  x: beta

scenario:
  beta: linspace(1, 3, 21)
  snr_db: [0, 5]
