"""Fits that must be refused. All data here are simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cepheus_bringup.cli import main
from damage_trials import short_run
from ff_dynamics import load_robot
from ff_identification import FitSettings, fit, read_log
from ff_identification.estimators.last_check import halves_apart, pulse_trains
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.results.identification import MisfitError
from log_damage import Sheet, push
from recordings import sensed, worst_error
from tumbling import with_gyro


def as_log(sheet):
    """Straight from the columns, so that no reader repairs them."""
    run, poses = short_run()[1], sheet.poses
    return replace(
        sensed(run, torques=False),
        positions=np.transpose([sheet.joints[name] for name in run.robot.joint_names]),
        pose_times=poses["time"],
        rotations=Rotation.from_rotvec(np.outer(poses["yaw"], [0, 0, 1])).as_matrix(),
        places=np.column_stack([poses["x"], poses["y"], 0 * poses["x"]]),
    )


def misfit_of(log):
    with pytest.raises(MisfitError, match="goes wrong") as caught:
        fit(short_run()[0], log)
    assert caught.value.result.refused
    return caught.value.result.misfits[0]


@pytest.fixture
def sheet():
    run = short_run()[1]
    return Sheet.of(sensed(run), run.robot)


def test_a_residual_far_above_the_noise_is_placed(sheet):
    sheet.poses["time"] += 0.045 * (sheet.poses["time"] > 8)
    _, start, end, cause = misfit_of(as_log(sheet))
    assert "misses the base's attitude" in cause
    assert (start, end) == pytest.approx((8, 8), abs=0.3)


@pytest.mark.parametrize(("joint", "angle"), [("shoulder", 0.006), ("elbow", -0.03)])
def test_a_slip_is_not_taken_for_a_bump_or_for_noise(sheet, joint, angle):
    sheet.joints[joint] += angle * (sheet.joints["time"] > 10.2)
    _, start, _, cause = misfit_of(as_log(sheet))
    assert "jumps against the joints" in cause
    assert start == pytest.approx(10.2, abs=0.25)


def test_a_faint_steady_push_is_found_below_five_times_the_noise(sheet):
    push(sheet, 1e-4 * (sheet.poses["time"] > 10))
    _, start, _, cause = misfit_of(as_log(sheet))
    assert "steady outside torque" in cause
    assert start == pytest.approx(10, abs=1)


def test_one_pulse_is_bridged_and_a_train_is_not(sheet):
    (prior, run), times = short_run(), sheet.poses["time"]
    pulses = [size * (np.abs(times - at) < 0.025) for at, size in ((9, 0.4), (3, 0.1), (16, 0.03))]
    push(sheet, pulses[0])
    result = fit(prior, as_log(sheet))
    assert any("bumped at 9.0 s" in text for text in result.warnings)
    assert worst_error(result.robot, run.robot) < 0.005
    push(sheet, pulses[1] + pulses[2])
    _, *span, cause = misfit_of(as_log(sheet))
    assert "pushed again and again" in cause
    assert span == pytest.approx([3, 16], abs=0.5)
    assert not pulse_trains([(0, 3.0), (0, 50.0), (0, 99.0), (1, 4.0)])


def test_halves_must_differ_surely_and_by_enough_to_matter():
    def apart(difference, deviation):
        root = np.eye(2) / deviation
        halves = [Evidence(root, root @ [2, 2 + each]) for each in (0, difference)]
        return halves_apart(halves, np.full(2, 2.0), np.full(2, 2.0))

    assert apart(0.1, 0.002) == (1, pytest.approx(0.05, rel=1e-3))
    assert apart(0.1, 0.02)[1] == apart(0.01, 1e-5)[1] == 0


def test_a_thruster_is_refused_on_a_gyro_too():
    run = short_run()[1]
    log = with_gyro(sensed(run, torques=False), run)
    times, rates = log.gyro
    pushed = rates + np.outer(np.clip(times - 9, 0, 0.5) + np.clip(times - 10, 0, 0.5), [0, 0, 1])
    assert misfit_of(replace(log, gyro=(times, pushed))).end > 9


def test_the_command_refuses_and_the_flag_warns_everywhere(sheet, tmp_path, capsys):
    sheet.joints["elbow"] *= 1.03
    path, prior = sheet.write(tmp_path / "run.csv"), tmp_path / "prior.urdf"
    prior.write_text(short_run()[0].urdf)

    def outputs(folder, *flags):
        with pytest.raises(SystemExit) as ended:
            main(["fit", *map(str, (path, "--robot", prior, "--out", folder, *flags))])
        texts = {each.name: each.read_text() for each in folder.iterdir()}
        assert str(tmp_path) not in texts["report.html"]
        return ended.value.code, "".join(capsys.readouterr()) + str(ended.value.code), texts

    code, said, texts = outputs(tmp_path / "refused")
    stored = json.loads(texts["result.json"])
    assert code and "run.csv goes wrong between" in said and "--accept-misfit" in said
    assert set(texts) == {"result.json", "residuals.csv", "report.html", "robot.urdf"}
    assert stored["refused"] and stored["misfits"][0]["cause"] and not stored["parameters"]
    assert "run.csv goes wrong between" in texts["report.html"]

    code, said, texts = outputs(tmp_path / "accepted", "--accept-misfit")
    assert not code and not json.loads(texts["result.json"])["refused"]
    del texts["residuals.csv"], texts["robot.urdf"]
    assert len(texts) == 4
    assert all("failed its last check" in text for text in (said, *texts.values()))
    assert load_robot(tmp_path / "accepted/identified.yaml").arm_names == ("shoulder", "elbow")

    robot = load_robot(prior)
    with pytest.raises(MisfitError) as caught:
        fit(robot, read_log(path, robot))
    caught.value.result.save(tmp_path / "accepted")
    assert not list((tmp_path / "accepted").glob("identified.*"))
    assert not fit(robot, read_log(path, robot), FitSettings(method="paper")).misfits


def test_the_offset_of_another_clock_is_not_saved_as_latency(sheet, tmp_path):
    result = fit(short_run()[0], replace(as_log(sheet), own_clock=True))
    result.save(tmp_path)
    assert "latency" not in (tmp_path / "identified.yaml").read_text()
    assert "clock offset" in str(result) and "latency" not in str(result)
