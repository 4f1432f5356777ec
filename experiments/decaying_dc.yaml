# python -m repro experiment=decaying_dc
# an offset that dies away, as a second disturbance
format: 1
figure:
  title: A decaying DC offset in each phase
  curves: [glrt, vuf, glrt_robust]
  x: offset.amplitude

threshold: composite
pfa: 0.01
shared_noise: true

disturbances:
  offset:
    _target_: disturbances.decaying_dc
    amplitude: linspace(0, 1, 11)

scenario:
  beta: 1.5
  snr_db: 25
