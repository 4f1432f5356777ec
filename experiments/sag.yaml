# python -m repro experiment=sag
# a sag of phase c, which the paper does not try
format: 1
fig: pd_vs_beta

figure:
  title: A sag of one phase

scenario:
  beta: linspace(0, 1, 21)
