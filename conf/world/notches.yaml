# 1.24 p.u., with the notches of a rectifier, 20% deep
format: 1
scenario:
  beta: 1.24
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  notches: repro.examples.league_disturbances.notches
