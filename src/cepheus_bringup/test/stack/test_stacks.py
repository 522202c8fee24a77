import pytest

from cepheus_bringup.stack.processes import Role
from cepheus_bringup.stack.stacks import STACKS
from ff_dynamics import FreefloatError
from ff_ros import transport


@pytest.mark.parametrize("name", STACKS)
@pytest.mark.parametrize("backend", ["sim", "external"])
def test_every_stack_has_a_watchdog_and_only_a_simulated_one_is_kept_on_this_host(
    name, backend, monkeypatch, tmp_path
):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    stack = STACKS[name].build({"backend": backend, "law": "pd"})
    assert "watchdog" in [process.executable for process in stack.processes]
    kept = transport.environment(isolated=True)
    assert (kept.items() <= stack.environment.items()) == (backend == "sim")


def test_only_the_simulator_is_told_of_the_plant():
    stack = STACKS["identify"].build({"plant": "secret.urdf"})
    assert [each.executable for each in stack.processes if "secret" in str(each)] == ["sim"]


def test_without_ros2_control_it_says_what_to_install(monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "")
    with pytest.raises(FreefloatError, match="apt install ros-jazzy-controller-manager"):
        STACKS["control"].build({"backend": "hardware"})


@pytest.mark.parametrize(("sim", "compensation"), [("", None), ("ideal=true", (0.0,))])
def test_friction_that_the_simulated_plant_lacks_is_not_compensated(sim, compensation):
    stack = STACKS["control"].build({"robot": "cepheus_2025", "sim": sim})
    (controller,) = (each for each in stack.processes if each.executable == "controller")
    assert controller.parameters.get("friction_compensation") == compensation


@pytest.mark.parametrize(
    ("name", "values"),
    [("control", {}), ("identify", {}), ("hil", {}), ("hil", {"backend": "external"})],
)
def test_the_console_is_an_extra_and_keeps_the_pace_of_a_person(name, values):
    pytest.importorskip("viser", reason="the console extra is not installed")
    stack = STACKS[name].build({"console": True, "console_port": 0, **values})
    assert [each.role for each in stack.processes if each.executable == "console"] == [Role.EXTRA]
    assert not any(each.parameters.get("lockstep") for each in stack.processes)


def test_real_time_settings_reach_the_nodes_of_the_loop_alone():
    values = {"backend": "external", "driver": "cepheus", "priority": 80, "cpus": "1", "view": True}
    asked = {
        each.executable: (each.parameters["priority"], each.parameters["cpus"])
        for each in STACKS["check"].build(values).processes
        if "priority" in each.parameters
    }
    assert asked == dict.fromkeys(("watchdog", "bridge", "controller"), (80, (1,)))
