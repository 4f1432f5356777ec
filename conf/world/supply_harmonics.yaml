# 1.24 p.u., with 8% of harmonics up to the 25th
format: 1
scenario:
  beta: 1.24
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  supply: repro.examples.league_disturbances.supply_harmonics
