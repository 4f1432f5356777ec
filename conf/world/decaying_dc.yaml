# 1.5 p.u., with a decaying offset in each phase
format: 1
scenario:
  beta: 1.5
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  offset: repro.examples.disturbances.decaying_dc
