# python -m repro experiment=pd_vs_snr
# detection against SNR, for a small and a large swell
format: 1
fig: pd_vs_beta

figure:
  title: Detection against SNR
  x: snr_db
  panels: beta

scenario:
  snr_db: linspace(-10, 30, 17)
  beta: [1.3, 2]
