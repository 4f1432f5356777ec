# 1.3 p.u., with a tone of 0.1 p.u. at 10 to 30 or 90 to 120 Hz
format: 1
scenario:
  beta: 1.3
  random_start: true
  delta_spread_hz: 0.5
disturbances:
  tone: repro.examples.league_disturbances.out_of_band
