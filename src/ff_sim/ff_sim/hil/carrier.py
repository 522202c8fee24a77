"""The industrial robot that carries the arm and moves its base."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array, as_vector
from ff_common.settings import setting
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.motion.limiter import QUICKEST_START, Limiter, Limits
from ff_dynamics.motion.trajectory import Sample, at_rest

Floats = tuple[float, ...]

_RATE_SHARE = 0.9
_FOLLOWING = 1e-4  # m or rad by which the inverse kinematics may miss
_GAP = 3.0  # usual steps without a command, after which the carrier has come to a halt
_FASTEST = 1e3  # rad/s, for a joint without a rate limit


@dataclass(frozen=True)
class CarrierSettings:
    """The carrier's base link is the world."""

    mount_pose: Floats = setting(
        (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0), "The arm's base on the flange: x, y, z, qx, qy, qz, qw"
    )
    workspace: Floats = setting((), "Box for the arm's base: least x, y, z, then greatest [m]")
    joint_margin: float = setting(0.05, "Distance to keep from joint limits [rad]", 0, 1)
    singularity_margin: float = setting(0.05, "Least singular value of its Jacobian", 0, 1)
    braking_time: float = setting(0.4, "Length of a stop [s]", 0.05, 5)
    start_deg: Floats = setting((), "Where a simulated carrier starts")
    lag: float = setting(0.008, "Time constant with which a simulated one follows [s]", 0, 1)

    def __post_init__(self) -> None:
        from_quaternion(as_vector(self.mount_pose, 7, "carrier.mount_pose")[3:])
        if self.workspace:
            as_vector(self.workspace, 6, "carrier.workspace")


class Carrier:
    """Its kinematics, up to the carried base."""

    def __init__(self, robot: Robot, settings: CarrierSettings | None = None) -> None:
        if len(robot.tip_chain) < 6 or len(robot.joints) != len(robot.tip_chain):
            raise FreefloatError(
                f"A carrier is one arm of six or more joints, and '{robot.name}' is not."
            )
        self.robot, self.settings = robot, settings or robot.settings("carrier", CarrierSettings())
        pose = self.settings.mount_pose
        self._mount = pin.SE3(from_quaternion(pose[3:]), np.array(pose[:3]))

    @classmethod
    def load(cls, source: str, quiet: bool = False) -> "Carrier":
        """From a preset, a URDF or a robot YAML file. It needs no inertials."""
        return cls(load_robot(source, quiet=quiet, grounded=True))

    def base_pose(self, positions: Array) -> pin.SE3:
        """The carried base in the world."""
        robot = self.robot
        pin.forwardKinematics(robot.model, robot.data, robot.coordinates(positions))
        return pin.updateFramePlacement(robot.model, robot.data, robot.tip_frame) * self._mount

    def reach(self, target: pin.SE3, guess: Array) -> Array | None:
        """The joint positions near `guess` that put the base at `target`, or None."""
        positions = guess
        for _ in range(6):
            miss = pin.log6(
                self._mount * self.base_pose(positions).actInv(target) * self._mount.inverse()
            ).vector
            if np.abs(miss).max() < 1e-9:
                break
            jacobian = self._jacobian(positions)
            positions = positions + jacobian.T @ np.linalg.solve(
                jacobian @ jacobian.T + 1e-10 * np.eye(6), miss
            )
        return positions if np.abs(miss).max() < _FOLLOWING else None

    def obstacle(self, positions: Array) -> str:
        """What forbids these joint positions; "" if nothing does."""
        robot, settings = self.robot, self.settings
        room = np.minimum(positions - robot.lower, robot.upper - positions)
        if room.min() < settings.joint_margin:
            return f"the limit of joint '{robot.joint_names[np.argmin(room)]}'"
        place, box = self.base_pose(positions).translation, settings.workspace
        if box and ((place < box[:3]) | (place > box[3:])).any():
            return "the edge of its workspace"
        if (
            np.linalg.svd(self._jacobian(positions), compute_uv=False)[-1]
            < settings.singularity_margin
        ):
            return "a singularity"
        return ""

    def _jacobian(self, positions: Array) -> Array:
        robot = self.robot
        jacobian = pin.computeFrameJacobian(
            robot.model, robot.data, robot.coordinates(positions), robot.tip_frame
        )
        return jacobian[:, robot.velocity_index]


class Pilot:
    """Turns base poses into the carrier's joint positions, for as long as it could still stop.

    Each new position is accepted only if a stop from there would end in the clear. Otherwise the
    stop begins from the last accepted one, and is final. Every command then passes the limiter.

    Attributes:
        positions: The latest command [rad].
        cause: Why it has stopped; "" while it follows.
    """

    def __init__(self, carrier: Carrier, positions: Array) -> None:
        if obstacle := carrier.obstacle(positions):
            raise FreefloatError(f"The carrier starts too near {obstacle}. Move it clear first.")
        self._carrier, self._accepted, self._rates = carrier, positions, 0 * positions
        self.positions, self.cause = positions, ""
        self._braked = self._usual_step = 0.0
        robot = carrier.robot
        rate, units = np.minimum(_RATE_SHARE * robot.rate_limit, _FASTEST), ["rad"] * len(positions)
        limits = Limits(
            robot.joint_names, units, robot.lower, robot.upper, rate, rate / QUICKEST_START
        )
        self._limiter = Limiter(limits, at_rest(positions))

    @property
    def is_at_rest(self) -> bool:
        """Whether a stop is complete."""
        return self._braked >= 1 and not self._limiter.sample.rate.any()

    def follow(self, target: pin.SE3, step: float) -> Array:
        """The positions for the next pose, `step` [s] after the last."""
        carrier, robot = self._carrier, self._carrier.robot
        positions = None if self.cause else carrier.reach(target, self._accepted)
        if positions is None:
            self.stop("The base has left the carrier's reach.")
            return self.brake(step)
        # Rates are smoothed over 20 ms, since the samples' times jitter.
        rates = self._rates + (positions - self._accepted - self._rates * step) / max(step, 0.02)
        usage = np.abs(rates) / robot.rate_limit
        if usage.max() > _RATE_SHARE:
            self.stop(
                f"The carrier neared the rate limit of joint "
                f"'{robot.joint_names[np.argmax(usage)]}'."
            )
        elif obstacle := carrier.obstacle(positions + rates * carrier.settings.braking_time / 2):
            self.stop(f"The carrier neared {obstacle}.")
        if self.cause:
            return self.brake(step)
        self._rates = rates
        return self._command(positions, step)

    def stop(self, cause: str) -> None:
        """Begin the stop, unless it has begun."""
        self.cause = self.cause or cause

    def stay(self, cause: str) -> None:
        """Stop for good at the last command, where the carrier has long been standing."""
        if not self.cause:
            self.cause, self._accepted, self._braked = cause, self.positions, 1.0
            self._limiter.sample = at_rest(self.positions)

    def brake(self, step: float) -> Array:
        """The positions `step` [s] further into the stop. Braking starts and ends at zero."""

        def covered(share: float) -> float:
            return share - share**3 + share**4 / 2

        duration = self._carrier.settings.braking_time
        before, self._braked = self._braked, min(self._braked + step / duration, 1.0)
        move = self._rates * duration * (covered(self._braked) - covered(before))
        return self._command(self._accepted + move, step)

    def _command(self, positions: Array, step: float) -> Array:
        """After a gap the carrier stands at the last command, and catches up from there."""
        rates = (positions - self._accepted) / max(step, 1e-9)
        self._accepted, usual = positions, self._usual_step or step
        if step > 0:
            self._usual_step = usual + (min(step, 2 * usual) - usual) / 10
            if step > _GAP * usual:
                self._limiter.sample, step = at_rest(self.positions), usual
            self.positions = self._limiter.follow(
                Sample(positions, rates, 0 * rates), step
            ).position
        return self.positions
