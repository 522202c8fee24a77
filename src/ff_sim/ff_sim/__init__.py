"""A floating-base plant with sensor and actuator models, and its node."""

from ff_sim.table.plant import Plant
from ff_sim.table.settings import SimSettings

__all__ = ["Plant", "SimSettings"]
