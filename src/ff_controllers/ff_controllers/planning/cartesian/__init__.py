"""Tip paths clear of dynamic singularities. Nanos & Papadopoulos (2012)."""
