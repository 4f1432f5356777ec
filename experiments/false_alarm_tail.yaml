# python -m repro experiment=false_alarm_tail
# Fig. 5 down to a false-alarm rate of 1e-9
format: 1
fig: false_alarm

figure:
  title: False alarms far out in the tail
  curves: [glrt, glrt_known, theory_glrt_known, theory_paper_glrt]

sampling: rare
tau: linspace(0, 5, 21)

scenario:
  snr_db: [0, 10, 20]
