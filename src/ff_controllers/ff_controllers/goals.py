"""What a running controller can be asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_rows, as_vector
from ff_common.errors import FreefloatError
from ff_controllers.modes import Mode, StateMachine
from ff_controllers.references.active_reference import ActiveReference
from ff_controllers.references.requests import Request, joint_request, tip_request
from ff_controllers.safety.singularity_warning import default_margin, prepare_check
from ff_controllers.settings import ControllerSettings
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import Robot, State
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.mechanics.workspace import Workspace


class Goals(StateMachine, ABC):
    """The part of `Controller` that checks goals, and hands them to its loop."""

    def __init__(self, robot: Robot, settings: ControllerSettings) -> None:
        super().__init__(robot, settings)
        self.workspace = Workspace.of(robot, quick=True) if settings.check_goals else None
        self._batch: tuple[BatchModel, float] | None = None
        if settings.check_goals and BatchModel.suits(robot):
            self._batch = (model := BatchModel(robot)), default_margin(model)

    @property
    def joint_goal(self) -> Array:
        """Where the arm is going, or under a Cartesian law where it is [rad], shape (a,)."""
        loop, state = self.running()
        return state.positions[self.robot.arm] if loop.law.cartesian else loop.reference.goal

    def hold(self) -> None:
        """Drop the present reference and come to rest.

        Raises:
            FreefloatError: Unless it is running. That goes for every goal.
        """
        loop, state = self.running()
        loop.reference.halt(self.time, state)

    def move_joints(self, goal: ArrayLike) -> None:
        """Move the arm smoothly to a pose, under a joint law. Repeating a goal changes nothing.

        Args:
            goal: The arm's positions [rad], shape (a,).

        Raises:
            FreefloatError: As `follow_joints` does.
        """
        self.follow_joints([0.0], [as_vector(goal, len(self.robot.arm), "goal")])

    def move_tip(self, position: ArrayLike, quaternion: ArrayLike | None = None) -> None:
        """Move the tip along a straight line, under a Cartesian law.

        Args:
            position: In the world [m], shape (3,); for a planar robot (2,) will do.
            quaternion: From tip to world, as x, y, z, w; None to keep the present goal's.

        Raises:
            FreefloatError: As `follow_tip` does.
        """
        loop, _ = self.running()
        if self.robot.planar and np.size(position) == 2:
            position = np.append(position, 0.0)
        if quaternion is None:
            quaternion = loop.reference.goal[3:] if loop.law.cartesian else [0, 0, 0, 1]
        pose = np.append(as_vector(position, 3, "position"), as_vector(quaternion, 4, "quaternion"))
        self.follow_tip([0.0], [pose])

    def follow_joints(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        start: float | None = None,
    ) -> None:
        """Follow waypoints of the arm, under a joint law. A smooth move leads to the first.

        A continuous joint takes the short way there, and then keeps the trajectory's shape.

        Args:
            times: From the start [s], shape (T,).
            positions: [rad], shape (T, a).
            rates: [rad/s], shape (T, a); None for a spline's.
            accelerations: [rad/s²], shape (T, a); None for a spline's.
            start: The stamp [s] from which `times` count, on the joint samples' clock; None for
                now. The old reference goes on until then.

        Raises:
            FreefloatError: If a shape is wrong, a limit would be passed, the trajectory ends at
                speed or has expired, or the law is Cartesian. The old reference then stays.
        """
        self.prepare_joints(times, positions, rates, accelerations, start)()

    def follow_tip(
        self,
        times: ArrayLike,
        poses: ArrayLike,
        twists: ArrayLike | None = None,
        start: float | None = None,
    ) -> None:
        """Follow waypoints of the tip, under a Cartesian law. A straight move leads to the first.

        Args:
            times: From the start [s], shape (T,).
            poses: x, y, z [m], qx, qy, qz, qw in the world, shape (T, 7).
            twists: Linear [m/s] and angular [rad/s] velocity in the world, shape (T, 6); None for
                a spline's.
            start: The stamp [s] from which `times` count, on the joint samples' clock; None for
                now. The old reference goes on until then.

        Raises:
            FreefloatError: If a shape is wrong, a pose is out of reach, the trajectory is too
                fast, ends at speed or has expired, or the law is a joint law. The old reference
                then stays.
        """
        self.prepare_tip(times, poses, twists, start)()

    def prepare_joints(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        start: float | None = None,
    ) -> Callable[[], None]:
        """The slow part of `follow_joints`, which changes nothing and may run in another thread.

        Args:
            times, positions, rates, accelerations, start: As for `follow_joints`.

        Returns:
            The quick rest, to be called between two samples.

        Raises:
            FreefloatError: As `follow_joints` does.
        """
        reference, here, passed = self._outset(start, cartesian=False)
        times, width = np.array(times, float, ndmin=1), len(self.robot.arm)
        request = joint_request(
            self.robot,
            reference.limits,
            here,
            passed,
            times,
            _rows(positions, times, width, "positions"),
            None if rates is None else _rows(rates, times, width, "rates"),
            None if accelerations is None else _rows(accelerations, times, width, "accelerations"),
        )
        return partial(self._hand_over, reference, request, start)

    def prepare_tip(
        self,
        times: ArrayLike,
        poses: ArrayLike,
        twists: ArrayLike | None = None,
        start: float | None = None,
    ) -> Callable[[], None]:
        """The slow part of `follow_tip`, which changes nothing and may run in another thread.

        Args:
            times, poses, twists, start: As for `follow_tip`.

        Returns:
            The quick rest, to be called between two samples.

        Raises:
            FreefloatError: As `follow_tip` does.
        """
        reference, here, passed = self._outset(start, cartesian=True)
        times = np.array(times, float, ndmin=1)
        request = tip_request(
            self.running()[1],
            self.workspace,
            reference.limits,
            reference.turns,
            here,
            passed,
            times,
            _rows(poses, times, 7, "poses"),
            None if twists is None else _rows(twists, times, 6, "twists"),
        )
        return partial(self._hand_over, reference, request, start)

    def spin_wheels(self, rates: ArrayLike) -> None:
        """Ramp the wheels to new rates.

        Args:
            rates: Relative to the base [rad/s], one for each wheel.

        Raises:
            FreefloatError: If one is beyond its limit, or the wheels are holding the attitude.
        """
        loop, _ = self.running()
        if loop.attitude:
            raise FreefloatError("The wheels are holding the attitude: set hold_attitude to false.")
        goal = as_vector(rates, len(self.robot.wheels), "wheel_speeds")
        limits = self.settings.limits(self.robot)[1][self.robot.wheels]
        for name, rate, limit in zip(self.robot.wheel_names, goal, limits, strict=True):
            if abs(rate) > limit:
                raise FreefloatError(f"'{name}' is limited to {limit:g} rad/s, not {rate:g}.")
        loop.wheels.goal = goal

    def turn_base(self, quaternion: ArrayLike) -> None:
        """Turn the base with the wheels, and hold it there.

        Args:
            quaternion: From base to world, as x, y, z, w.

        Raises:
            FreefloatError: Unless `hold_attitude` is set.
        """
        loop, _ = self.running()
        if not loop.attitude:
            raise FreefloatError(
                "Set hold_attitude to true first, so that the wheels turn the base."
            )
        loop.attitude.goal = from_quaternion(quaternion)

    def take_check(self) -> Callable[[], None] | None:
        """A job that checks the newest tip reference for singularities, and logs what it finds.

        Returns:
            The job if one is due. It takes too long for the loop, and may run in another thread.
        """
        loop, state = self.loop, self.state
        if not (self._batch and loop and state) or not (
            reference := loop.reference.take_unchecked()
        ):
            return None
        job, active = prepare_check(*self._batch, state, reference, self.time), loop.reference
        return lambda: active.warn_of(reference, job())

    def running(self) -> tuple[TorqueLoop, State]:
        """What a goal needs.

        Returns:
            The loop, and the present state.

        Raises:
            FreefloatError: Unless it is running.
        """
        if self.mode != Mode.RUNNING or not self.loop or not self.state:
            raise FreefloatError(
                f"The controller takes references only while running: {self.mode}."
            )
        return self.loop, self.state

    @property
    @abstractmethod
    def stamp(self) -> float:
        """The newest joint sample's own stamp [s]."""

    def _delay(self, start: float | None) -> float:
        return 0.0 if start is None else start - self.stamp

    def _outset(self, start: float | None, cartesian: bool) -> tuple[ActiveReference, Array, float]:
        """The reference, where it is when a request takes over, and how much of that has passed."""
        reference, delay = self.running()[0].reference, self._delay(start)
        if cartesian != reference.cartesian:
            kinds = (
                "tip references, not joint" if reference.cartesian else "joint references, not tip"
            )
            raise FreefloatError(f"Law {self.settings.law} takes {kinds} ones.")
        return reference, reference.coordinates(self.time + max(0.0, delay)).position, -delay

    def _hand_over(self, reference: ActiveReference, request: Request, start: float | None) -> None:
        loop, state = self.running()
        if loop.reference is not reference:
            raise FreefloatError("The law changed while the trajectory was being checked.")
        reference.take(request, self.time, state, self._delay(start))


def _rows(values: ArrayLike, times: Array, width: int, name: str) -> Array:
    rows = as_rows(values, width, name)
    if times.shape != (len(rows),):
        raise FreefloatError(f"{name} needs {times.size} rows, one for each time, not {len(rows)}.")
    return rows
