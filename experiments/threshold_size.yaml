# python -m repro experiment=threshold_size
# the real false-alarm rate of both closed-form thresholds
format: 1
figure:
  title: Asked for 0.15, inside H0 (β = 1) and on its edge (|C−| = r)
  curves: [glrt, glrt_known, theory_glrt_known]
  x: snr_db
  panels: beta
  y_label: Real probability of false alarm

threshold: [paper, worst_case]

scenario:
  snr_db: linspace(-10, 40, 11)
  # Both systems are inside H0, so every detection is a false alarm.
  beta: [1, 1.22116]
