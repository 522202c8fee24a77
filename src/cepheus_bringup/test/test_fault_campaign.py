"""A slice of `make campaign`, and that its judge can fail."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from fault_campaign.draw import FAULTS, HARMLESS, OTHERS, run
from ff_controllers.controller import Controller

HARD = {
    1178: "only the base shows that a joint moves",
    341: "a rotor in its play seems to bear a load",
    124: "a stuck wheel swings to and fro",
    497: "the driver dies near a singularity",
    1676: "a count jumps within a pause",
    933: "velocities turn to zero as the arm slows down",
    1584: "a wheel runs up to its limit",
    627: "the mocap's clock is just far enough off to pass for another",
    448: "braking at a limit must not wait for the play",
    1471: "nor knock the gears so hard that a rate limit is passed",
    1597: "the tip's quaternion changes sign",
}
KINDS = len(FAULTS + OTHERS)
OF_OTHER_KINDS = sorted(set(range(KINDS)) - {seed % KINDS for seed in HARD})


@pytest.mark.parametrize("seed", [*HARD, *OF_OTHER_KINDS])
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
