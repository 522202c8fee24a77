"""Arm motion that leaves the base still. Sone & Nenchev."""
