# @package _global_
# Fig. 4b: as 2b, with harmonics
defaults:
  - pd_vs_epsilon
  - _self_

figure:
  title: Phase imbalance, with harmonics

scenario:
  harmonics: [1, 0.2, 0, 0.5]
