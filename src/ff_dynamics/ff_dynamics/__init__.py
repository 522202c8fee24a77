"""Robot loading, reduced free-floating dynamics and trajectories."""

from ff_dynamics.configuration import Configuration
from ff_dynamics.errors import FreefloatError
from ff_dynamics.loading import load_robot
from ff_dynamics.robot import Robot
from ff_dynamics.state import State
from ff_dynamics.tip import Tip

__all__ = ["Configuration", "FreefloatError", "Robot", "State", "Tip", "load_robot"]
