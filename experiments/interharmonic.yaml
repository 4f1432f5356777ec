# python -m repro experiment=interharmonic
# a tone at 85 Hz, as an example of your own disturbance
format: 1
figure:
  title: A balanced tone at 85 Hz
  curves: [glrt, vuf, glrt_robust]
  x: tone.amplitude

threshold: composite
pfa: 0.01
shared_noise: true

disturbances:
  tone:
    _target_: disturbances.interharmonic  # in disturbances.py, beside this file
    amplitude: linspace(0, 0.5, 11)

scenario:
  beta: 1.3
  snr_db: 30
