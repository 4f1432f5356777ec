# 1.3 p.u., with a tone of 0.3 p.u. at 85 Hz
format: 1
scenario:
  beta: 1.3
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  tone:
    _target_: repro.examples.disturbances.interharmonic
    amplitude: 0.3
