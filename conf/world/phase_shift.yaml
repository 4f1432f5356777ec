# phase c turned by 45 degrees
format: 1
scenario:
  epsilon: 0.25pi
