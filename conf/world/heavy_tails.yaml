# the swell, in Student's t noise with 3 degrees of freedom
format: 1
scenario:
  beta: 2
  noise_dof: 3
