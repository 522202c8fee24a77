"""What each role's exit means, with shell scripts for nodes."""

import pytest

from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.running import run_stack
from ff_dynamics import FreefloatError

pytest.importorskip("rclpy", reason="ROS 2 is not installed")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a script in each of the roles that are named. The stack's `finish` leaves a file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    for folder in ("share/ament_index/resource_index/packages/lab", "lib/lab"):
        (tmp_path / folder).mkdir(parents=True)

    def run_scripts(**scripts):
        for name, text in scripts.items():
            (tmp_path / "lib/lab" / name).write_text(f"#!/bin/sh\n{text}\n")
            (tmp_path / "lib/lab" / name).chmod(0o755)
        processes = [Process("lab", name, Role[name.upper()]) for name in scripts]
        run_stack(Stack(processes, "/", False, (tmp_path / "finished").touch))

    return run_scripts


def test_an_extra_may_die_and_is_told_of(run, tmp_path, capsys):
    run(
        extra="echo $$ > id; mv id pid; echo 'error: No port.' >&2; exit 3",
        task="until [ -e pid ] && [ ! -e /proc/$(cat pid) ]; do sleep 0.01; done",
    )
    assert (tmp_path / "finished").exists()
    assert "extra-1 exited with status 3; the stack goes on. No port." in capsys.readouterr().err


def test_nothing_starts_before_a_setup_has_succeeded(run, tmp_path):
    with pytest.raises(FreefloatError, match="setup-1 exited with status 1"):
        run(setup="sleep 0.1; exit 1", task="touch started")
    assert not (tmp_path / "started").exists()
    run(setup="sleep 0.1; touch ready", task="test -e ready")
    assert (tmp_path / "finished").exists()


def test_any_other_exit_ends_the_stack_without_a_result(run, tmp_path):
    with pytest.raises(FreefloatError, match="robot-1 exited with status 0"):
        run(robot="true", task="exec sleep 60")
    assert not (tmp_path / "finished").exists()
