"""Encoder zeros and link lengths, from a marker on the tip."""
