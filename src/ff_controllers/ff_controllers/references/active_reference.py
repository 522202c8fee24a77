"""The reference that the controller follows, and the checks on a new one."""

import logging

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.laws.base import Law
from ff_controllers.references import moves
from ff_controllers.references.tip_sample import TipSample, pose_coordinates
from ff_controllers.settings import ControllerSettings
from ff_dynamics import State, Tip
from ff_dynamics.mechanics.workspace import Workspace
from ff_dynamics.motion.trajectory import Sample, Trajectory

logger = logging.getLogger(__name__)


class ActiveReference:
    """Starts by holding where the robot is, in the law's space. A refused request changes nothing.

    Attributes:
        warning: What is doubtful about the present reference, if anything.
    """

    def __init__(self, law: Law, time: float, state: State) -> None:
        self.cartesian, self._pose = law.cartesian, law.pose
        self.warning = ""
        arm = state.robot.arm
        if law.cartesian:
            self._trajectory = moves.braking(pose_coordinates(Tip(state, pose=law.pose)), time)
        else:
            now = Sample(state.positions[arm], state.rates[arm], np.zeros(len(arm)))
            room = (
                np.where(now.rate > 0, state.robot.upper[arm], state.robot.lower[arm])
                - now.position
            )
            longest = np.min(2 * np.abs(room) / np.maximum(np.abs(now.rate), 1e-9))
            self._trajectory = moves.braking(now, time, float(np.clip(longest, 0.05, 0.3)))
        self._request: Array | None = None
        self._unchecked = False

    @property
    def end(self) -> float:
        """When the reference comes to rest [s]."""
        return self._trajectory.end

    @property
    def goal(self) -> Array:
        """Where it comes to rest: arm positions, or x, y, z, qx, qy, qz, qw."""
        return self._trajectory(self.end).position

    def __call__(self, time: float) -> Sample | TipSample:
        """The reference at `time`."""
        sample = self._trajectory(time)
        return TipSample.of(sample) if self.cartesian else sample

    def halt(self, time: float) -> None:
        """Bring the reference to rest."""
        self._accept(moves.braking(self._trajectory(time), time), None, "")

    def follow_joints(
        self,
        time: float,
        state: State,
        settings: ControllerSettings,
        times: Array,
        positions: Array,
        rates: Array | None = None,
        accelerations: Array | None = None,
    ) -> None:
        """Follow arm waypoints, `times` [s] from now. One point is a smooth move to it."""
        if self.cartesian:
            raise FreefloatError(f"Law {settings.law} takes tip references, not joint ones.")
        if self._repeats(positions):
            return
        robot, now = state.robot, self._trajectory(time)
        torque_limit, rate_limit = (limit[robot.arm] for limit in settings.limits(robot))
        peak = np.minimum(settings.move_rate, rate_limit / 2)
        lead_in = moves.joint_move_time(state, positions[0] - now.position, peak, torque_limit)
        trajectory = moves.joined(now, time, lead_in, times, positions, rates, accelerations)
        robot.check_range(positions, "The trajectory")
        between = trajectory(np.union1d(trajectory.times, np.linspace(time, trajectory.end, 500)))
        outside = np.maximum(
            robot.lower[robot.arm] - now.position, now.position - robot.upper[robot.arm]
        )
        robot.check_range(
            between.position, "Between its points, the trajectory", max(outside.max(), 1e-3)
        )
        for name, rate, limit in zip(
            robot.arm_names, np.abs(between.rate).max(axis=0), rate_limit, strict=True
        ):
            if rate > limit:
                raise FreefloatError(
                    f"The trajectory moves '{name}' at {rate:.3g} rad/s; its limit is {limit:g}."
                )
        self._accept(trajectory, positions, "")

    def follow_tip(
        self,
        time: float,
        state: State,
        settings: ControllerSettings,
        workspace: Workspace | None,
        times: Array,
        poses: Array,
        twists: Array | None = None,
    ) -> None:
        """Follow poses in the world, `times` [s] from now. One pose is a straight move to it."""
        if not self.cartesian:
            raise FreefloatError(f"Law {settings.law} takes joint references, not tip ones.")
        if not np.isfinite(poses).all():
            raise FreefloatError("A tip reference must hold only finite numbers.")
        if self._repeats(poses):
            return
        now, wanted = self._trajectory(time), poses.copy()
        if state.robot.planar:
            wanted[:, 2] = now.position[2]
        if not self._pose:
            wanted[:, 3:] = now.position[3:]
        wanted = moves.continuous_poses(now.position, wanted)
        warning = _check_distances(wanted, state, workspace) if workspace else ""
        lead_in = moves.tip_move_time(
            now.position, wanted[0], settings.tip_speed, state.robot.reach
        )
        rates = None if twists is None else moves.pose_rates(wanted, twists)
        self._accept(moves.joined(now, time, lead_in, times, wanted, rates), poses, warning)
        self._unchecked = True

    def take_unchecked(self) -> Trajectory | None:
        """The present tip reference, the first time that it is asked for."""
        due, self._unchecked = self._unchecked, False
        return self._trajectory if due else None

    def warn_of(self, reference: Trajectory, warning: str) -> None:
        """Add what a check has found, unless that reference has been replaced meanwhile."""
        if warning and reference is self._trajectory:
            logger.warning(warning)
            self.warning = f"{self.warning} {warning}".strip()

    def _repeats(self, points: Array) -> bool:
        """Whether this is the present goal again, as a looping publisher sends it."""
        return (
            len(points) == 1 and self._request is not None and np.array_equal(points, self._request)
        )

    def _accept(self, trajectory: Trajectory, request: Array | None, warning: str) -> None:
        if warning and not self.warning:
            logger.warning(warning)
        self._trajectory, self._request, self.warning = trajectory, request, warning


def _check_distances(poses: Array, state: State, workspace: Workspace) -> str:
    """Refuse poses out of reach. Returns a warning if one is in the path-dependent workspace."""
    offsets = (poses[:, :3] - state.mass_centre)[:, : 2 if state.robot.planar else 3]
    distances = np.linalg.norm(offsets, axis=1)
    if beyond := workspace.out_of_reach(distances):
        raise FreefloatError(f"The goal is unreachable: it lies {beyond}.")
    for distance in distances[::-1]:
        if workspace.is_path_dependent(distance):
            return (
                f"The goal, {distance:.3f} m from the mass centre, is in the path-dependent "
                "workspace: the arm may meet a dynamic singularity on the way or there."
            )
    return ""
