"""A joint that has stopped counting, followed by the model as if it were free."""

import math
from collections import deque

from ff_dynamics import State

_TRAVEL, _LEAST_TRAVEL = 0.1, 0.005  # rad that a joint may go unseen in one try
_LEAST_DRIFT = 0.02  # rad
_MODEL_ERROR = 0.5  # share of its last rate that braking may leave
_LOAD_MARGIN = 1.5
_REPEAT = 0.012  # s for which a driver may repeat a reading
_BRAKED = 0.25  # s after which the poses have shown its first braking
_SWING = 0.5  # rad/s
_MEMORY = 1.5  # s of its path


class SilentJoint:
    """How the joint `index` would have moved since its `last` count, and what came of that.

    Attributes:
        load: What it bore while it counted, besides its inertia [N m].
        rate, travel: By the model [rad/s, rad].
        path: Its recent times [s] and travels.
        withheld_at: When the law's torque was taken from it [s]; None while it has that.
        error: The law's then [rad].
        behind_since: When it became a suspect, which should have moved [s].
        alone_for: How long it has been doubted while its neighbours could not rest [s].
        acceleration: What it was last asked for while doubted [rad/s²].
    """

    def __init__(self, index: int, last: State, load: float) -> None:
        robot, position = last.robot, last.positions.item(index)
        self.is_wheel = index in robot.wheels
        self.friction, self.load = robot.drives[index].coulomb_friction, load
        self._below = position - robot.lower.item(index)
        self._above = robot.upper.item(index) - position
        self.last_rate = self.rate = last.rates.item(index)
        self.travel = self._tried_from = self.silent_for = self.alone_for = self.acceleration = 0.0
        self._lowest = self._highest = self._doubted_for = 0.0
        self.path: deque[tuple[float, float]] = deque()
        self.is_doubted = False
        self.error: float
        self.withheld_at: float | None = None
        self.behind_since: float | None = None

    def has_telling_path(self) -> bool:
        """Whether it has lately been braked, or swung to and fro. Much else looks like a drift."""
        swung = self.is_wheel and min(self._highest, -self._lowest) > _SWING
        braked = self._doubted_for > _BRAKED
        return swung or (braked and abs(self.travel - self.path[0][1]) > _LEAST_TRAVEL)

    def may_be_leaving(self) -> bool:
        """Whether it could be beyond its range by now."""
        drift = self.travel + _MODEL_ERROR * self.last_rate * self.silent_for
        return drift > max(self._above, _LEAST_DRIFT) or -drift > max(self._below, _LEAST_DRIFT)

    def advance(self, time: float, step: float, push: float, inertia: float) -> None:
        """Go on to `time`, `step` [s] later. Unresisted, its rate would gain `push` [rad/s]."""
        rate = self.rate + push
        load = math.copysign(1.0, rate) * self.load
        grip = max(self.friction, load, _LOAD_MARGIN * load - self.friction)
        self.rate = math.copysign(max(abs(rate) - grip / inertia * step, 0.0), rate)
        self._lowest, self._highest = min(self._lowest, self.rate), max(self._highest, self.rate)
        self.travel += self.rate * step
        self.silent_for += step
        self._doubted_for += step * self.is_doubted
        self.path.append((time, self.travel))
        while self.path[0][0] < time - _MEMORY:
            self.path.popleft()

    def is_spent(self, fastest: float, braking: float) -> bool:
        """Whether it is too fast [rad/s], or too far once `braking` [1/s] has stopped it."""
        if self.silent_for < _REPEAT:
            return False
        if self.is_wheel:  # It may turn any distance. A swing to and fro counts from end to end.
            return self._highest - self._lowest > fastest
        ahead = self.travel + self.rate / braking
        return (
            abs(self.rate) > fastest
            or abs(ahead - self._tried_from) > _TRAVEL
            or ahead > max(self._above / 2, _LEAST_TRAVEL)
            or -ahead > max(self._below / 2, _LEAST_TRAVEL)
        )

    def withhold(self, time: float, error: float) -> None:
        """Take the law's torque from it, at that `error` [rad]."""
        self.withheld_at, self.error, self.is_doubted = time, error, True

    def retry(self) -> None:
        """Give it the law's torque again, and its travel anew."""
        self.withheld_at, self._tried_from = None, self.travel
