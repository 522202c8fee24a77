"""The probe in a late and irregular loop: it blames the loop, and a joint only if that is wrong."""

import numpy as np
import pytest

from ff_controllers.commissioning.bench import Bench
from ff_controllers.commissioning.timing import Timing
from ff_dynamics import State, load_robot
from geared import LAB, with_arm_drives
from probing import Link, ProbeRun, Wiring, bare

PRIOR = bare(load_robot("cepheus"))
GEARED = with_arm_drives(PRIOR, LAB)
ROUGH = Link(delay=4, jitter=3, repeats=0.2, stalls=0.5, pauses=0.3)


def test_the_delay_is_found_whatever_the_push_and_the_friction():
    rng, times = np.random.default_rng(0), np.arange(0, 0.4, 0.005)
    for delay, push, share in rng.uniform([0.02, 0.06, 0.0], [0.06, 0.15, 0.9], (50, 3)):
        rates = np.minimum((1 - share) * (times - delay), 2 * push - (1 + share) * (times - delay))
        travel = np.cumsum(np.convolve(rates.clip(0), [0.5, 0.5])[:-1])
        timing = Timing(0.005)
        timing.measure(times, travel, np.inf)
        timing.measure(times, 0.1 * times, np.inf)  # Drift says nothing of it.
        assert timing.delay == pytest.approx(delay, abs=0.002)


def test_commands_that_act_40_ms_late_leave_the_drives_well_measured():
    run = ProbeRun(PRIOR, GEARED, link=Link(delay=8))
    assert run.found == set()
    for drive in run.controller.robot.drives[:2]:
        assert drive.coulomb_friction == pytest.approx(LAB.coulomb_friction, rel=0.1)
        assert drive.armature == pytest.approx(LAB.armature, rel=0.25)


def test_a_reversed_motor_is_still_named_in_a_rough_loop():
    run = ProbeRun(PRIOR, GEARED, Wiring(motors=np.diag([1, -1, 1])), link=ROUGH)
    assert run.found == {("reversed", "elbow")}


@pytest.mark.parametrize(
    ("link", "cause"), [(Link(delay=16), "too late"), (Link(pauses=6.0), "too irregular")]
)
def test_a_loop_that_is_too_bad_is_blamed_itself(link, cause):
    run = ProbeRun(PRIOR, PRIOR, link=link)
    assert f"The loop is {cause}" in run.controller.cause
    assert run.result is None
    assert not run.run(0.1).any()


def test_a_joint_is_not_blamed_for_commands_that_were_lost_for_a_while(caplog):
    caplog.set_level("INFO")
    run = ProbeRun(PRIOR, PRIOR, Wiring(motors=np.diag([1, 0, 1])), seconds=0.0)
    while "'elbow' again" not in caplog.text and run.controller.mode != "fault":
        run.step()
    run.motors = np.eye(3)
    while "Probing the inertia" not in caplog.text and run.controller.mode != "fault":
        run.step()
    assert run.controller.cause == ""


def one_move(friction, unheard=()):
    """A push and brake on a lone mass. Returns the move, and the rate that it leaves [rad/s]."""
    bench = Bench(State.of(PRIOR, np.zeros(3)), 0.005, np.ones(3), np.ones(3))
    script, position, rate, torque, silent = bench.move(0, 0.3, -0.3, 0.1, 1.0), 0.0, 0.0, 0.0, 0
    for sample in range(1000):
        silent = silent + 1 if sample in unheard else 0
        if not silent:
            bench.record.times.append(0.005 * sample)
            bench.record.positions.append(np.array([position, 0, 0]))
            try:
                torque = next(script)[0]
            except StopIteration as end:
                return end.value, rate
        rate += 0.005 * torque * (silent <= 10) / 0.05
        rate -= np.clip(rate, -0.1 * friction, 0.1 * friction)
        position += 0.005 * rate
    raise AssertionError("the move does not end")


def test_a_move_lasts_until_friction_has_stopped_the_joint():
    assert one_move(friction=0.05)[1] == 0


@pytest.mark.parametrize("first", [5, 15, 25])
def test_a_move_that_a_pause_hits_is_spoilt_but_still_braked(first):
    move, rate = one_move(friction=0.0, unheard=range(first, first + 60))
    assert move.spoilt
    assert abs(rate) < 1e-9
