"""Carrying out plans: the calls that a notebook and the command line share."""
