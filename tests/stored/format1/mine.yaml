format: 1
fig: pd_vs_beta
trials: 70
figure:
  curves: [glrt, theory_glrt_known]
scenario:
  beta: [1.5, 2]
  snr_db: 0
