"""From what a user typed or wrote into files, through Hydra, to a frozen, checked plan."""
