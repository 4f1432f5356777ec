# 1.3 p.u., with noise correlated by 0.9 from sample to sample
format: 1
scenario:
  beta: 1.3
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  colour: repro.examples.league_disturbances.coloured_noise
