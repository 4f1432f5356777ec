"""Arguments and Hydra to typed settings; the only layer that prints or exits."""
