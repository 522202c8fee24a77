"""The reference that the controller follows, behind its limiter."""

import logging
from collections.abc import Callable

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.laws.base import Law
from ff_controllers.references import moves
from ff_controllers.references.course import Course
from ff_controllers.references.requests import Request
from ff_controllers.references.tip_sample import TipSample, pose_coordinates
from ff_controllers.safety.limiter import arm_limits, sure_braking, tip_limits
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Robot, State, Tip
from ff_dynamics.motion.limiter import Limiter, Limits
from ff_dynamics.motion.trajectory import Sample, Trajectory

logger = logging.getLogger(__name__)

_SAME_PLACE = 2e-3  # rad or m: a trajectory that starts this near needs no lead-in
_PROMPT = 0.1  # s: one that starts no longer ago loses none of its points
_CATCHING_UP = 1.0  # s at least, since the speed that was lost must be made up as well
_GOAL_LIFE = 1.0  # s for which a stamped goal without a duration stays good
_LONG_WAIT, _LONGEST_WAIT = 60.0, 3600.0  # s
_CLOCK_HINT = "Stamp it by the clock of joint_states, or with zero for now."


class ActiveReference:
    """Starts by braking from how the robot moves, in the law's space.

    A refused request changes nothing.

    Attributes:
        warning: What is doubtful about the present reference, if anything.
    """

    _course: Course
    _goal: Array
    _begin: float
    _unchecked: bool
    _checking: Trajectory | None
    _converted: tuple[Sample, TipSample] | None = None  # A goal at rest is always the same sample.

    def __init__(self, law: Law, settings: ControllerSettings, time: float, state: State) -> None:
        self.cartesian, self.turns = law.cartesian, law.pose
        self._time = self._caught_up = time
        self._settings, self.warning = settings, ""
        self._limiter = Limiter(self._limits_of(state.robot), self._measured(state))
        self.halt(time, state)

    @property
    def limits(self) -> Limits:
        """Those in force, in this space."""
        return self._limiter.limits

    @property
    def end(self) -> float:
        """When the reference comes to rest [s]."""
        return max(self._course.end, self._caught_up)

    @property
    def goal(self) -> Array:
        """Where it comes to rest: arm positions, or x, y, z, qx, qy, qz, qw."""
        return self._course(np.inf).position

    def configure(self, settings: ControllerSettings, robot: Robot) -> None:
        """Take new limits. They hold for the move under way too."""
        self._settings = settings
        self._limiter.limits = self._limits_of(robot)

    def coordinates(self, time: float) -> Sample:
        """The reference at `time`, in the coordinates of `goal`."""
        return self._limiter.sample if time == self._time else self._course(time)

    def __call__(self, time: float) -> Sample | TipSample:
        """The same, as the law takes it."""
        sample = self.coordinates(time)
        if not self.cartesian:
            return sample
        if not self._converted or self._converted[0] is not sample:
            self._converted = sample, TipSample.of(sample)
        return self._converted[1]

    def advance(self, time: float) -> Sample | TipSample:
        """Pass the next sample through the limiter."""
        if time > self._time:
            wanted = self._course(time)
            if self._limiter.follow(wanted, time - self._time) is not wanted:
                self._caught_up = time + _PROMPT
            self._time = time
        return self(time)

    def halt(self, time: float, state: State) -> None:
        """Bring the reference to rest."""
        stop = moves.braking(self.coordinates(time), time, self.limits, self._gently(state))
        self._accept(stop, None, "")

    def resume(self, time: float, state: State) -> None:
        """Start anew from how the robot moves, and meet the course again on its schedule."""
        now, course = self._measured(state), self._course
        if self.cartesian and now.position[3:] @ course(time).position[3:] < 0:
            now = Sample(*(part * [1, 1, 1, -1, -1, -1, -1] for part in now))
        self._limiter.sample, self._time = now, time

        def aim(here: Array, begin: float) -> tuple[float, Callable[[float], Course]]:
            closing = self._move_time(here, course(begin).position, state)
            return max(closing, _CATCHING_UP), lambda _: course

        self._course = moves.joining(now, time, aim, self.limits, self._gently(state))

    def take(self, request: Request, time: float, state: State, delay: float = 0.0) -> None:
        """Follow a request whose own time is zero `delay` [s] from now.

        Until then the old reference goes on. A smooth move leads to the first point, and puts all
        points off if it must. A request that is already under way is met on its schedule.
        """
        _check_delay(delay, request.due)
        curve, goal, origin = request.curve, request.goal, time + delay
        if goal is not None and np.array_equal(goal, self._goal) and self._begin <= time:
            return  # A looping publisher sends the present goal again.

        def aim(here: Array, begin: float) -> tuple[float, Callable[[float], Course]]:
            course, first_due = Course.of(curve, origin), origin + curve.start - begin
            there = course(begin).position
            near = goal is None and np.abs(there - here).max() < _SAME_PLACE
            shortest = max(first_due, _PROMPT if near else self._move_time(here, there, state))
            if near or delay + curve.start < -_PROMPT:
                return shortest, lambda _: course
            return shortest, lambda arrival: Course.of(curve, arrival - curve.start)

        begin = max(origin, time)
        way = moves.joining(self.coordinates(begin), begin, aim, self.limits, self._gently(state))
        waiting = f"The trajectory is stamped {delay:.0f} s ahead." * (delay > _LONG_WAIT)
        warning = f"{request.warning} {waiting}".strip()
        self._accept(self._course.since(time).then(begin, way), goal, warning)
        self._begin, self._unchecked = begin, self.cartesian

    def take_unchecked(self) -> Trajectory | None:
        """The present tip reference, the first time that it is asked for."""
        if not self._unchecked:
            return None
        self._unchecked, self._checking = False, self._course.sampled(self._time)
        return self._checking

    def warn_of(self, reference: Trajectory, warning: str) -> None:
        """Add what a check has found, unless that reference has been replaced meanwhile."""
        if warning and reference is self._checking:
            logger.warning(warning)
            self.warning = f"{self.warning} {warning}".strip()

    def _accept(self, course: Course, goal: Array | None, warning: str) -> None:
        if warning and not self.warning:
            logger.warning(warning)
        self._course, self.warning = course, warning
        self._goal = np.empty(0) if goal is None else goal.copy()
        self._begin, self._unchecked = -np.inf, False
        self._checking = None

    def _measured(self, state: State) -> Sample:
        if self.cartesian:
            return pose_coordinates(Tip(state, pose=self.turns))
        return Sample(state.positions[state.robot.arm], state.arm_rates, 0 * state.arm_rates)

    def _limits_of(self, robot: Robot) -> Limits:
        return (tip_limits if self.cartesian else arm_limits)(robot, self._settings)

    def _gently(self, state: State) -> Array:
        if self.cartesian:
            return self.limits.acceleration
        return np.array(sure_braking(state, self._torque_limit(state.robot)))

    def _torque_limit(self, robot: Robot) -> Array:
        return self._settings.limits(robot)[0][robot.arm]

    def _move_time(self, here: Array, there: Array, state: State) -> float:
        settings, robot, distance = self._settings, state.robot, there - here
        if self.cartesian:
            usual = moves.tip_move_time(here, there, settings.tip_speed, robot.reach)
        else:
            torque = self._torque_limit(robot)
            usual = moves.joint_move_time(state, distance, settings.move_rate, torque)
        return max(usual, moves.least_move_time(distance, self.limits))


def _check_delay(delay: float, due: float) -> None:
    if not delay <= _LONGEST_WAIT:
        raise FreefloatError(f"The trajectory is stamped {delay:.4g} s ahead. {_CLOCK_HINT}")
    if delay + (due or _GOAL_LIFE) < 0:
        raise FreefloatError(
            f"The trajectory has expired: it ended {-delay - due:.4g} s ago. {_CLOCK_HINT}"
        )
