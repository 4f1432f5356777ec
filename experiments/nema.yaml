# python -m repro experiment=nema
# the NEMA unbalance index, as an example of your own detector
format: 1
fig: pd_vs_beta

figure:
  title: The NEMA index beside the paper's detectors
  curves: [glrt, vuf]

detectors:
  nema: nema.unbalance_index  # in nema.py, beside this file

scenario:
  beta: linspace(0, 3, 25)
