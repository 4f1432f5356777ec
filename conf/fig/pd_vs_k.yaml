# @package _global_
# Fig. 3: detection against the number of phasors
figure:
  title: Length of the observation
  curves: [glrt, glrt_known, vuf, theory_glrt_known]
  x: K

scenario:
  K: [2, 4, 6, 8, 10, 12, 14, 16, 20, 24, 27, 30, 36, 42, 48]
  N: 24
  beta: 2
  snr_db: [0, 5]
