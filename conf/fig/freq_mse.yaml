# @package _global_
# Fig. 1: error of the frequency estimators against SNR
figure:
  title: Frequency estimation under imbalance
  study: frequency
  curves: [angle, cml_h0, cml_h1, crb]
  x: snr_db
  panels: delta_hz
  log_y: true

scenario:
  snr_db: linspace(-10, 60, 15)
  delta_hz: [0.1, 2.5]
  beta: 3
