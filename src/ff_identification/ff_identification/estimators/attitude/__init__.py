"""The fit to the base's attitude, from its poses: inertias, mass centre and play."""
