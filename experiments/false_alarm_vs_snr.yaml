# python -m repro experiment=false_alarm_vs_snr
# Fig. 5 at other SNRs, where the paper's formulas part from the truth
format: 1
fig: false_alarm

figure:
  title: False alarms at three SNRs

scenario:
  snr_db: [0, 10, 20]
