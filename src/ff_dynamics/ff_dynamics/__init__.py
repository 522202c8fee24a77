"""Robot loading, reduced free-floating dynamics and trajectories."""

from ff_common.errors import FreefloatError
from ff_dynamics.description.drive import Drive
from ff_dynamics.description.loading import load_robot
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.configuration import Configuration
from ff_dynamics.mechanics.state import State
from ff_dynamics.mechanics.tip import Tip

__all__ = ["Configuration", "Drive", "FreefloatError", "Robot", "State", "Tip", "load_robot"]
