"""One spell of running: a law, its reference, the wheel loop and the torque limits."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.laws.base import Reference
from ff_controllers.laws.cartesian import CartesianLaw
from ff_controllers.references.active_reference import ActiveReference
from ff_controllers.references.tip_sample import TipSample
from ff_controllers.safety.joint_guard import JointGuard
from ff_controllers.settings import ControllerSettings, LawSettings
from ff_controllers.stability import in_other_space, stable_law
from ff_controllers.torque_chain import TorqueChain
from ff_controllers.wheels.attitude_loop import AttitudeLoop
from ff_dynamics import State
from ff_dynamics.motion.torque_gate import gated

BLEND_TIME = 0.5  # s over which a change of settings takes effect
_LONGEST_STEP = 0.1  # s: after a longer one the motors have been without torque


class TorqueLoop(TorqueChain):
    """Gives the torque of all moving joints. Changes fade in, but a lower limit holds at once.

    Attributes:
        error: The largest joint error [rad]; zero under a Cartesian law.
        cornered: The joint that the law keeps pulling against the end of its range, or "".
    """

    def __init__(
        self, settings: ControllerSettings, period: float, time: float, state: State
    ) -> None:
        self._settings, self._period, self._time = settings, period, time - period
        super().__init__(stable_law(settings, state, period), settings, state.robot, period, state)
        self.reference = ActiveReference(self.law, settings, time, state)
        self.limit(settings, state)
        self.wheel_bandwidth = settings.wheel_bandwidth
        self.attitude = AttitudeLoop(state) if settings.hold_attitude else None
        self.error, self.cornered, self._braking, self._left = 0.0, "", False, 0.0
        self._torque = self._offset = np.zeros(len(state.robot.joints))
        self._changed_at: float | None = -np.inf

    def configure(self, settings: ControllerSettings, time: float, state: State) -> None:
        """Take new settings. A law for another space starts by holding where the robot is."""
        robot, old = state.robot, self.law
        law = stable_law(settings, state, self._period)
        rate_limit = settings.limits(robot)[1]
        for index in np.flatnonzero(
            (np.abs(state.rates) > rate_limit) & (rate_limit < self.rate_limit)
        ):
            raise FreefloatError(
                f"'{robot.joint_names[index]}' is faster than that limit right now."
            )
        if self.attitude and not settings.hold_attitude:
            self.wheels.goal = self.attitude.resting_rates(state)
        self.attitude = (self.attitude or AttitudeLoop(state)) if settings.hold_attitude else None
        if in_other_space(old, law) or (law.follows_joints and not old.follows_joints):
            self.reference = ActiveReference(law, settings, time, state)
        self.law, self._changed_at, self._left = law, None, 0.0
        self.limit(settings, state)
        self.wheel_bandwidth = settings.wheel_bandwidth
        self.drives.configure(settings, law, state)

    def limit(self, settings: ControllerSettings, state: State) -> None:
        """Take only the limits of new settings, as a stop does."""
        self._settings = settings
        self.torque_limit, self.rate_limit = limits = settings.limits(state.robot)
        self.reference.configure(settings, state.robot)
        self._guard = JointGuard(self.law, *limits, self._period, state)

    def brake(self, time: float, state: State) -> None:
        """Stop arm and wheels by plain PD at default gains, which needs only the encoders.

        Friction is left to help.
        """
        plain = LawSettings(
            law="pd",
            gravity=self.law.gravity,
            friction_compensation=(0.0,),
            integral_gain=(0.0,),
            play_guard=self._settings.play_guard,
        )
        self.law = plain.build(state.robot, 1 / self._period)
        self.drives.configure(plain, self.law, state)
        self.attitude = None
        self.reference = ActiveReference(self.law, self._settings, time, state)
        self.limit(self._settings, state)
        self.wheels.goal = np.zeros(len(state.robot.wheels))
        self._changed_at, self._left, self._braking = -np.inf, 0.0, True

    def resume(self, time: float, state: State) -> None:
        """Go on smoothly after zero torque, from where the robot has coasted to."""
        self._time, self._changed_at, self._left = time - self._period, -np.inf, 0.0
        self.wheels.resume(state.rates[state.robot.wheels])
        if self._braking:
            self.brake(time, state)
        else:
            self.reference.resume(time, state)

    @property
    def lag(self) -> float:
        """The largest joint error that the joints are meant to close [rad]."""
        return self.error if self.law.follows_joints else self.drives.lag

    @property
    def last_torque(self) -> Array:
        """The newest torque of all moving joints [N m]."""
        return self._torque

    def is_at_rest(self, time: float, state: State) -> bool:
        """Whether reference, arm and wheels have all come to a halt."""
        slow = state.robot.with_wheels(np.full(len(state.robot.arm), 0.01), 0.5)
        return time > self.reference.end + BLEND_TIME and bool((np.abs(state.rates) < slow).all())

    def torque(self, time: float, state: State) -> Array:
        """The torque [N m] at a new sample."""
        if time - self._time > _LONGEST_STEP + self._period:
            self.resume(time, state)
        step, self._time, reference = time - self._time, time, self.reference.advance(time)
        torque = self.follow(state, reference, step)
        self.error, self.cornered = 0.0, self._guard.cornered
        if not self.law.cartesian:
            self.error = float(np.abs(reference.position - state.positions[state.robot.arm]).max())
        self._torque = gated(self._blended(time, torque), self.torque_limit, state.robot.arm)
        return self._torque

    def tip_status(self, time: float, state: State) -> tuple[float, float, bool] | None:
        """For a Cartesian law: the tip's error [m], its clearance, and whether it is easing off."""
        reference = self.reference(time)
        if not isinstance(self.law, CartesianLaw) or not isinstance(reference, TipSample):
            return None
        tip, _ = self.law.tip_and_error(state, reference)
        distance = np.linalg.norm(reference.error(tip)[tip.axes < 3])
        return float(distance), tip.clearance, tip.clearance < max(tip.margin, 0.01)

    def _arm_torque(self, state: State, reference: Reference) -> tuple[Array, bool]:
        fading = self._left * self._offset[state.robot.arm]
        return self._guard(self.law(state, reference) + fading, state) - fading, self._guard.acting

    def _blended(self, time: float, torque: Array) -> Array:
        if self._changed_at is None:
            self._changed_at, self._offset = time, self._torque - torque
        share = min((time - self._changed_at) / BLEND_TIME, 1.0)
        self._left = 1 - share**2 * (3 - 2 * share)
        return torque + self._left * self._offset
