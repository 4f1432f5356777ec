# 1.5 p.u., with a tone of 0.1 p.u. at 85 Hz
format: 1
scenario:
  beta: 1.5
disturbances:
  tone: disturbances.interharmonic
