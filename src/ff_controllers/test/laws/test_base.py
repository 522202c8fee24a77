"""Laws as a script uses them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_controllers import LAWS, Gains, TipSample, make_law
from ff_controllers.laws.base import Law
from ff_controllers.settings import ControllerSettings
from ff_dynamics import FreefloatError, State, load_robot
from ff_dynamics.motion.trajectory import Sample, at_rest

STATE = State.of(load_robot("cepheus"), [0.2, 0.8, 0], momentum=0.3)
HERE = at_rest([0.2, 0.8])


def test_numbers_and_lists_will_do():
    goal = Sample([0.3, 0.6], [0, 1], [0, 0])
    assert_allclose(make_law("pd", Gains(kp=5.0, kd=[1, 2]))(STATE, goal), [0.5, 1])
    law, full = make_law("tjc"), TipSample(np.array([0.4, 0.3, 0]), velocity=np.eye(6)[1])
    assert_allclose(law(STATE, TipSample([0.4, 0.3], velocity=[0, 1])), law(STATE, full))
    assert ControllerSettings(kp=30, integral_gain=[1, 2]).integral_gain == (1.0, 2.0)


@pytest.mark.parametrize(
    ("name", "reference", "reason"),
    [
        ("pd", at_rest([0.1]), "position needs 2 values.*shoulder, elbow"),
        ("pd", [0.1, 0.2], "follows a Sample.*not a list"),
        ("pd", TipSample([0.4, 0.3]), "follows a Sample"),
        ("tjc", HERE, "follows a TipSample, not a Sample"),
        ("tjc", TipSample([0.4]), "position needs 3 values"),
        ("tjc", TipSample([0.4, 0.3], 0.5), "rotation matrix"),
    ],
)
def test_a_wrong_reference_is_named(name, reference, reason):
    with pytest.raises(FreefloatError, match=reason):
        make_law(name)(STATE, reference)


def test_a_goal_that_is_changed_in_place_is_taken_anew():
    law, goal = make_law("tjc_amc"), TipSample(np.array([0.4, 0.3, 0]))
    first = law(STATE, goal)
    goal.position[0] = 0.45
    moved = law(STATE, goal)
    assert_allclose(moved, law(replace(STATE), goal))
    assert np.abs(moved - first).max() > 0.01


def test_wrong_options_are_named():
    with pytest.raises(FreefloatError, match=r"No option 'kp'.*damp_error"):
        make_law("pd", kp=5)
    with pytest.raises(FreefloatError, match="must be Gains"):
        make_law("pd", 5)
    with pytest.raises(FreefloatError, match="kp must lie in 0"):
        Gains(kp=-1)


def test_a_law_of_ones_own():
    class Constant(Law):
        def torque(self, state, reference):
            return [0.1, 0.2]

    class Doubled(LAWS["pdc_amc"]):
        def torque(self, state, reference):
            return 2 * super().torque(state, reference)

    class Tripled(LAWS["pdc_amc"]):
        def _torque(self, state, reference):
            return 3 * super()._torque(state, reference)

    assert_allclose(Constant()(STATE, HERE), [0.1, 0.2])
    assert_allclose(Doubled()(STATE, HERE), 2 * STATE.holding_torque)
    assert_allclose(Tripled(Gains())(STATE, HERE), 3 * STATE.holding_torque)
    assert repr(Doubled(Gains(kp=5), margin=0)) == "Doubled(Gains(kp=(5.0,)), margin=0)"
    with pytest.raises(FreefloatError, match="must define torque"):
        Law()(STATE, HERE)
