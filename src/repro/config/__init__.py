"""Hydra, the schema and the limits: from what a user typed to a frozen, checked plan."""
