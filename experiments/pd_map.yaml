# python -m repro experiment=pd_map
# a map of detection over the magnitude and the angle of phase c
format: 1
figure:
  title: Detection around the edge of H0
  curves: [glrt, vuf]
  x: beta
  y: epsilon

shared_noise: true

scenario:
  beta: linspace(0.2, 2.2, 41)
  epsilon: linspace(-0.25pi, 0.25pi, 41)
  snr_db: 10
