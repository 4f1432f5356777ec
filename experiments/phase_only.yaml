# python -m repro experiment=phase_only
# a shift of phase c with no change of magnitude
format: 1
fig: pd_vs_epsilon

figure:
  title: A pure phase shift

scenario:
  beta: 1
