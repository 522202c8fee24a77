"""Keeps gains that suit a whole arm from rattling rotors that are loose in their play."""

import numpy as np
from scipy.linalg import eigh

from ff_common.arrays import Array
from ff_dynamics import Configuration, Robot

SHORTEST_BEAT = 0.005
"""A beat is the loop's period, but at least this [s]: rates are differenced over longer."""
_FASTEST = 0.25  # Kd/J per beat that a loose rotor bears with two samples of delay
_GROWTH = 0.2  # of the torque built up so far, per beat
_START_PER_FRICTION = 0.012  # per beat
_START_PER_ROTOR = 6e-6  # rad per beat³
_UNKNOWN_ROTOR = 0.02  # of the joint's inertia


def rotors_of(configuration: Configuration) -> Array:
    """What each arm motor feels within its play [kg m²]: a guess, where none is described."""
    robot = configuration.robot
    rotors = np.array([robot.drives[index].armature for index in robot.arm])
    return np.where(rotors > 0, rotors, _UNKNOWN_ROTOR * configuration.arm_inertia.diagonal())


def has_play(robot: Robot) -> bool:
    """Whether play is described for an arm joint."""
    return any(robot.drives[index].play for index in robot.arm)


def outweighs_its_rotors(robot: Robot) -> bool:
    """Whether a joint has so much more inertia than its rotor that default gains need the guard."""
    configuration = Configuration(robot, np.clip(0.0, robot.lower, robot.upper))
    return bool((configuration.arm_inertia.diagonal() > 4 * rotors_of(configuration)).any())


class PlayGuard:
    """Passes at once only the share of the law's torque that the rotors alone could bear.

    The rest may fall at once, but builds up gradually, in proportion to what the gears carry
    already. Loaded gears so get the law's torque. A loose rotor runs ahead before much has built
    up, upon which the law itself takes the torque away. This is done for each mode of the damping
    on the rotors, so that the arm's light motions keep all of their feedback.

    Attributes:
        direct: The part of the last torque that passed at once [N m], shape (a,).
        holding: Whether the last torque was less than the law asked.
    """

    def __init__(self, friction: Array, period: float) -> None:
        self._friction, self._beat = friction, max(period, SHORTEST_BEAT)
        self._beats = period / self._beat
        self._built: Array | None = None
        self.direct, self.holding = np.zeros(len(friction)), False

    def tune(self, rotors: Array, stiffness: Array, damping: Array) -> None:
        """Take the inertias that the motors feel within their play, and the joints' gains."""
        fastest = _FASTEST / self._beat
        decays, self._modes = eigh((damping + damping.T) / 2, np.diag(rotors), check_finite=False)
        frequencies = np.sqrt(np.abs((self._modes.T @ stiffness @ self._modes).diagonal()))
        excess = np.maximum(decays / fastest, (2 * frequencies / fastest) ** 2)
        self._share = 1 / np.maximum(excess, 1.0)
        self._torques = rotors[:, None] * self._modes
        start = _START_PER_FRICTION * self._friction + _START_PER_ROTOR * rotors / self._beat**2
        self._start = self._beats * start.dot(np.abs(self._modes))

    def __call__(self, torque: Array, urgent: bool = False) -> Array:
        """What the motors get of the law's `torque` [N m]. The first one passes whole.

        An `urgent` one keeps a joint within its limits, and cannot wait for a slow loop: it starts
        as it would at the shortest beat. Any faster, and the knock could pass a rate limit.
        """
        modal = torque.dot(self._modes)
        rest, sign = np.abs(modal) * (1 - self._share), np.sign(modal)
        carried = rest if self._built is None else sign * self._built.dot(self._modes)
        start = self._start * (self._beat / SHORTEST_BEAT) ** 2 if urgent else self._start
        most = (1 + _GROWTH * self._beats) * np.maximum(carried, 0.0) + start
        self._built = self._torques.dot(sign * np.minimum(rest, most))
        self.direct, self.holding = self._torques.dot(self._share * modal), (rest > most).any()
        return self.direct + self._built
