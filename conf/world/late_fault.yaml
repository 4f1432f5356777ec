# 1.5 p.u., starting in the first half of the window
format: 1
scenario:
  beta: 1.5
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  onset: repro.examples.league_disturbances.late_fault
