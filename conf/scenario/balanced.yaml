# Phase b without its offsets, so that C- = 0 under H0, as the paper's formulas assume.
defaults: [paper, _self_]

beta_b: 1
epsilon_b: 0
