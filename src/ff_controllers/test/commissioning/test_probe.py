"""The probe against MuJoCo, with a prior that is 25 to 30 % off and knows no drive."""

from dataclasses import replace

import numpy as np
import pytest

from ff_controllers.commissioning.findings import ProbeResult
from ff_controllers.commissioning.report import ROBOT_FILE, save, table
from ff_dynamics import Configuration, FreefloatError, Robot, load_robot
from geared import LAB, randomly_geared, with_arm_drives
from probing import MOCAP_FAULTS, ProbeRun, Wiring, bare
from robots import perturbed, two_link_urdf

CEPHEUS = load_robot("cepheus")
IDEAL, GEARED = bare(CEPHEUS), with_arm_drives(CEPHEUS, LAB)
TWO_LINK = Robot(two_link_urdf())
SWAP = np.eye(3)[[1, 0, 2]]
BOTH_SWAPPED = {("swapped", "shoulder"), ("swapped", "elbow")}


def probe(plant, seed=0, **options):
    return ProbeRun(bare(perturbed(plant, seed, 0.25, 0.3, 0.005)), plant, seed=seed, **options)


@pytest.mark.parametrize(("seed", "spin", "friction_error"), [(3, 0.0, 0.007), (4, 2.0, 0.015)])
def test_it_measures_a_geared_arm_with_small_moves_and_then_controls_it(seed, spin, friction_error):
    plant = randomly_geared(CEPHEUS, seed)
    run = probe(plant, seed, start=[0.2, 0.3], spin=spin, law="computed_torque")
    assert run.found == set()
    assert run.travel_deg < 9
    assert run.time < 4.5 * 3
    tuned, arm = run.controller.robot, plant.arm
    assert tuned.coulomb_friction[arm] == pytest.approx(
        plant.coulomb_friction[arm], abs=friction_error
    )
    measured, true = (np.diag(Configuration(each, run.start).inertia) for each in (tuned, plant))
    assert measured == pytest.approx(true, rel=0.25)

    run.run(0.5)
    run.controller.move_joints([0.5, 0.6])
    run.run(2.0)
    assert np.degrees(np.abs(run.positions[-1][arm] - [0.5, 0.6]).max()) < 0.5


@pytest.mark.parametrize(
    ("plant", "options", "travel_deg"),
    [
        (IDEAL, {}, 6),
        (IDEAL, {"counts": 4096 / (2 * np.pi)}, 9),
        (TWO_LINK, {"start": [-0.7, 1.7], "spin": 0.3}, 8),
        (load_robot("ets7_like"), {}, 15),
    ],
    ids=["light", "coarse encoders", "spinning", "spatial"],
)
def test_ideal_joints_raise_no_alarm_and_get_neither_friction_nor_rotor(plant, options, travel_deg):
    run = probe(plant, 1, **options)
    assert run.found == set()
    assert run.travel_deg < travel_deg
    assert run.controller.robot.drives == bare(plant).drives


@pytest.mark.parametrize(
    "plant", [load_robot("cepheus_2025"), randomly_geared(TWO_LINK, 0)], ids=["three", "two"]
)
def test_heavy_links_that_whip_in_their_play_raise_no_alarm(plant):
    run = probe(plant)
    assert run.found == set()
    assert run.travel_deg < 15


def test_it_moves_away_from_a_limit_and_keeps_to_the_torque_limit():
    run = probe(GEARED, start=[1.33, -0.92], torque_limit=(0.25, 0.25, 0.02))
    assert run.found == set()
    assert (np.abs(run.torques) <= [0.25, 0.25, 0.02]).all()
    assert np.degrees(np.max(run.positions, axis=0)[0] - 1.33) < 1
    assert np.degrees(np.min(run.positions, axis=0)[1] + 0.92) > -1


@pytest.mark.parametrize("plant", [IDEAL, GEARED], ids=["ideal", "geared"])
@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        (Wiring(motors=np.diag([1, -1, 1])), {("reversed", "elbow")}),
        (Wiring(encoders=np.diag([1, 0, 1])), {("dead_encoder", "elbow")}),
        (Wiring(encoders=np.diag([1, 1, 0])), {("dead_encoder", "reaction_wheel")}),
        (Wiring(motors=np.diag([0, 1, 1])), {("dead_motor", "shoulder")}),
        (Wiring(motors=SWAP), BOTH_SWAPPED),
        (Wiring(encoders=SWAP), BOTH_SWAPPED),
    ],
    ids=["reversed", "encoder", "wheel's encoder", "motor", "motors swapped", "encoders swapped"],
)
def test_a_wiring_fault_is_named_before_any_large_move(plant, wiring, expected):
    run = probe(plant, wiring=wiring, start=[0.2, 0.3])
    assert run.found == expected
    assert run.travel_deg < 6
    assert run.controller.mode == "fault"
    assert all(name in run.controller.cause for _, name in expected)
    assert not run.run(0.1).any()


def test_a_torque_limit_below_breakaway_is_named():
    run = probe(GEARED, torque_limit=(0.05, 0.5, 0.05))
    assert run.found == {("dead_motor", "shoulder")}
    assert "its torque limit of 0.05 N m" in run.controller.cause


def test_without_mocap_the_torque_on_a_joint_that_nothing_sees_stays_low():
    run = probe(GEARED, wiring=Wiring(encoders=np.diag([1, 0, 1]), mocap=MOCAP_FAULTS["absent"]))
    assert [subject for _, subject in run.found] == ["elbow"]
    assert run.travel_deg < 15


@pytest.mark.parametrize(
    ("plant", "wires", "expected"),
    [
        (GEARED, np.diag([1, -1, 1]), ("reversed_axis", "elbow")),
        (IDEAL, np.diag([-1, 1, 1]), ("reversed_axis", "shoulder")),
        (GEARED, SWAP, ("swapped", "elbow")),
        (IDEAL, SWAP, ("swapped", "shoulder")),
    ],
)
def test_a_motor_and_its_encoder_that_are_wrong_alike_are_named(plant, wires, expected):
    run = probe(plant, wiring=Wiring(motors=wires, encoders=wires))
    assert run.found == {expected}
    assert run.travel_deg < 15
    assert run.controller.mode == "fault"


@pytest.mark.parametrize(
    ("fault", "kind", "advice"),
    [
        ("y up", "axes", "mocap.up_axis to y"),
        ("mirrored", "mirrored", "right-handed"),
        ("millimetres", "scale", "mocap.scale to 0.001"),
        ("slow", "rate", "10 Hz"),
        ("frozen", "frozen", "FROZEN"),
        ("absent", "absent", "No poses came"),
    ],
)
def test_a_wrong_mocap_is_named_with_its_fix(fault, kind, advice):
    run = probe(TWO_LINK, wiring=Wiring(mocap=MOCAP_FAULTS[fault]), start=[-0.7, 1.7])
    assert run.found == {(f"mocap_{kind}", "mocap")}
    assert advice in " ".join(table(run.result).split())


def test_the_saved_robot_file_has_the_measured_drives_and_the_old_settings(tmp_path):
    (tmp_path / "lab.yaml").write_text("robot: cepheus\ncontroller: {move_rate: 0.2}")
    prior = load_robot(tmp_path / "lab.yaml")
    run = ProbeRun(prior, GEARED)
    save(ProbeResult.from_json(run.result.to_json()), prior, tmp_path / "out", simulated=True)
    checked = load_robot(tmp_path / "out" / ROBOT_FILE)
    assert checked.drives == run.controller.robot.drives
    assert checked.drives[1].gear_ratio == 190
    assert checked.drives[1].armature == pytest.approx(LAB.armature, rel=0.1)
    assert checked.sections == {"controller": {"move_rate": 0.2, "play_guard": "always"}}


def test_a_stop_ends_the_probe_at_once_and_enable_begins_it_anew():
    run = ProbeRun(IDEAL, IDEAL, seconds=0.5)
    controller = run.controller
    assert run.torques[-1].any()
    with pytest.raises(FreefloatError, match="during the probe"):
        controller.configure(replace(controller.settings, torque_limit=(0.01,)))
    controller.stop("The heartbeat ended.")
    assert not run.run(0.1).any()
    controller.enable(True)
    run.run(0.1)
    assert controller.mode == "probing"


def test_an_arm_that_a_fast_spin_flings_about_ends_the_probe():
    run = probe(TWO_LINK, wiring=Wiring(mocap=MOCAP_FAULTS["absent"]), start=[1.5, 0.5], spin=1.5)
    assert "drifted by 1 rad" in run.controller.cause
