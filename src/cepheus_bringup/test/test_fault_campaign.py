"""A slice of `make campaign`, and that its judge can fail."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from fault_campaign.draw import FAULTS, HARMLESS, OTHERS, run
from ff_controllers.controller import Controller


@pytest.mark.parametrize("seed", range(len(FAULTS + OTHERS)))
def test_a_run_with_faults_breaks_no_rule(seed):
    verdict = run(seed, faulty=True)
    assert not verdict.violations, verdict


@pytest.mark.parametrize("seed", range(len(HARMLESS)))
def test_a_run_without_a_fault_goes_on(seed):
    verdict = run(seed, faulty=False)
    assert not verdict.violations, verdict
    assert not verdict.cause


def flat_out(controller, torque):
    return 1.01 * controller.robot.effort_limit


def limp(controller, torque):
    return None if torque is None else 0 * torque


def nervous(controller, torque):
    controller.fault("Nerves.")
    return np.full(len(controller.robot.joints), 1e-9)


@pytest.mark.parametrize(
    ("defect", "rules"),
    [
        (flat_out, {"torque limit", "rate limit"}),
        (limp, {"no arrival"}),
        (nervous, {"false stop", "not latched"}),
    ],
)
def test_the_judge_sees_a_defective_controller(monkeypatch, defect, rules):
    sound = Controller.add_joint_state

    def defective(self, *arguments, **keywords):
        torque = sound(self, *arguments, **keywords)
        return defect(self, torque) if self.time > 1000.46 else torque

    monkeypatch.setattr(Controller, "add_joint_state", defective)
    monkeypatch.setattr(Controller, "fault", Controller.fault if defect is nervous else print)
    assert rules <= set(run(16, faulty=False).violations)


@pytest.mark.parametrize(("cause", "rule"), [("", "not caught"), ("Nerves.", "wrong cause")])
def test_the_judge_sees_a_fault_that_is_missed_or_misnamed(monkeypatch, cause, rule):
    latch = Controller.fault
    monkeypatch.setattr(Controller, "fault", lambda self, _: cause and latch(self, cause))
    verdict = run(37, faulty=True)
    assert (verdict.kinds, rule in verdict.violations) == (["silent mocap"], True)
