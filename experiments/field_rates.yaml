# python -m repro experiment=field_rates
# detection against SNR at false-alarm rates of 1e-3, 1e-6 and 1e-9
format: 1
figure:
  title: Detection of a swell at false-alarm rates fit for the field
  curves: [glrt, vuf, theory_glrt_known]
  x: snr_db
  panels: pfa

sampling: rare
shared_noise: true
pfa: [1e-3, 1e-6, 1e-9]

scenario:
  beta: 2
  snr_db: linspace(4, 18, 8)
