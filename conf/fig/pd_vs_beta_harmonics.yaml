# @package _global_
# Fig. 4a: as 2a, with harmonics
defaults:
  - pd_vs_beta
  - _self_

figure:
  title: Magnitude imbalance, with harmonics

scenario:
  harmonics: [1, 0.2, 0, 0.5]
