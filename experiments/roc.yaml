# python -m repro experiment=roc
# detection against the false-alarm rate
format: 1
fig: pd_vs_beta

figure:
  title: Receiver operating characteristic, for a swell to 2 p.u.
  x: pfa

pfa: [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]

scenario:
  beta: 2
