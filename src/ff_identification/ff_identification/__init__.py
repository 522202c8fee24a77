"""Identification from the angular momentum, and the experiment node."""
