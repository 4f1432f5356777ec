# 1.3 p.u., with a new mix of ordinary disturbances in each trial
format: 1
scenario:
  beta: 1.3
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  mix: repro.examples.league_disturbances.mixed
