"""Planners: Cartesian paths clear of dynamic singularities, and reactionless motion."""
