"""Control laws for free-floating manipulators, and the controller node."""

from ff_controllers.laws import LAWS, make_law
from ff_controllers.laws.gains import Gains
from ff_controllers.references.tip_sample import TipSample

__all__ = ["LAWS", "Gains", "TipSample", "make_law"]
