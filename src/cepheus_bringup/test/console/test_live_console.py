"""A person at the console, played by headless Chromium."""

import itertools
import os
import re
import signal
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.signal import lsim
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64, String

from browser import Console, address_of, chromium, expect
from ff_dynamics import load_robot
from ff_ros import messages, topics
from live import CEPHEUS, Probe, Running, is_alive, wait_for

pytestmark = [pytest.mark.live, pytest.mark.patient]

TABLE = "ideal=true start_deg=-20,70 mocap_rate=25"
MARKUP = "<img src=x onerror=alert(1)> {1+1} **a**"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def simulated(*flags, domain, cwd):
    """A stack in lockstep that runs no faster than real time, and so leaves time for a browser."""
    command = *CEPHEUS, "control", "--pace", "lockstep", "--sim", TABLE, *flags
    with Probe(domain) as probe, Running(*command, domain=domain, cwd=cwd) as stack:
        pace, allowed = probe.node.create_publisher(Float64, topics.TASK_TIME, 1), 0.0

        def tick():
            nonlocal allowed
            if now := float(probe.status.get("time", 0)):
                allowed = min(max(allowed + 0.05, now), now + 0.5)
                pace.publish(Float64(data=allowed))

        probe.node.create_timer(0.05, tick)
        probe.await_state("running")
        yield stack, probe


def numbers(probe, name):
    return np.array(probe.fresh_status()[name].split(), float)


def overshoot_in_theory(frequency, damping, ramp):
    """Of ë + 2ζωė + ω²e = r̈, for a quintic r [%]."""
    time = np.arange(0, 2, 1e-3)
    share = np.clip(time / ramp, 0, 1)
    gains = [2 * damping * frequency, frequency**2]
    response = lsim((gains, [1, *gains]), 10 * share**3 - 15 * share**4 + 6 * share**5, time)[1]
    return 100 * (response.max() - 1)


def move_by_slider(console, probe):
    goal = np.degrees(numbers(probe, "joint_goal"))
    console["axes"].get_by_label("shoulder slider").fill("-10")
    expect(console["go"]).to_be_enabled()
    assert np.degrees(numbers(probe, "joint_goal")) == pytest.approx(goal)
    assert "Arrived" in console.press("go", "move")
    assert np.degrees(numbers(probe, "arm_positions")) == pytest.approx([-10, goal[1]], abs=0.3)

    console["axes"].get_by_label("elbow goal").fill("170")
    assert "outside its limits" in console.press("go", "move")
    console["reset"].click()


def tune(console, folder):
    for damping in (1.0, 0.4):
        assert console.set("damping_ratio", damping) == ""
        assert console.press("step", "step") == ""
        expect(console["figures"].locator("tr:has-text('Gains') td").first).to_have_text(
            f"ω 12, ζ {damping:g}"
        )
        overshoot = float(console.figures()["Overshoot"].removesuffix("%"))
        # The loop's delay, and the coupling of the joints, add a little.
        assert overshoot == pytest.approx(overshoot_in_theory(12, damping, 0.15), abs=4)

    assert "unstable at 200 Hz" in console.set("natural_frequency", 900)
    assert "must lie in 0.05 to 10" in console.set("damping_ratio", 11)
    expect(console["parameter-damping_ratio"]).to_have_value("0.4")
    assert "tuned.yaml" in console.press("save", "save")
    assert load_robot(folder / "tuned.yaml").sections["controller"]["damping_ratio"] == 0.4
    assert console.set("damping_ratio", 1) == ""


def cause_a_fault_and_stop(console, probe):
    console.page.get_by_text("More settings").click()
    # Poses come more seldom than that, so it is taken only just after one.
    wait_for(lambda: console.set("mocap_timeout", 0.03) == "", "too short a timeout")
    expect(console["mode"]).to_have_text("fault")
    expect(console["message"]).to_have_text(probe.fresh_status()["fault"])
    assert "mocap" in probe.status["fault"].lower()
    assert console.set("mocap_timeout", 0.5) == ""
    assert console.press("enable", "switch") == ""

    probe.send(topics.STOP, String(data=MARKUP))
    expect(console["message"]).to_have_text(f"{MARKUP} Stopped.")
    assert console["name"].text_content() == MARKUP
    assert console.page.locator("img").count() == 0
    assert console.press("enable", "switch") == ""

    console["wheels"].get_by_label("reaction_wheel goal").fill("10")
    assert "at speed" in console.press("spin", "spin")
    expect(console["stop"]).to_be_in_viewport(ratio=1)
    console["stop"].click()
    expect(console["message"]).to_have_text("Stop was pressed in the console. Stopped.")
    assert probe.fresh_status()["state"] == "fault"
    assert abs(numbers(probe, "wheel_rates")[0]) < 0.5
    assert console.press("enable", "switch") == ""


def drag_the_tip(console, probe):
    def is_arm(red, green, blue):
        return (blue > 0.5) & (red < 0.6 * blue) & (green < 0.85 * blue) & (green > red)

    def is_arrow_along_x(red, green, blue):
        return (red > 0.85) & (green < 0.5) & (blue > green + 0.08)

    def right_end_of_the_arm():
        return console.pixels("view", is_arm)[:, 0].max(initial=0)

    before = wait_for(right_end_of_the_arm, "the robot's picture", 120)
    assert console.set("law", "tjc_amc") == ""
    arrow = wait_for(lambda: console.pixels("view", is_arrow_along_x).tolist(), "the handle", 120)
    goal = numbers(probe, "tip_goal")[:2]
    x, y = sorted(arrow)[len(arrow) * 3 // 4]
    console.page.mouse.move(x, y)
    console.page.mouse.down()
    console.page.mouse.move(x - 25, y, steps=2)
    console.page.mouse.up()
    field = console["axes"].get_by_label("tip x goal")
    wait_for(lambda: float(field.input_value()) < 1000 * goal[0] - 20, "the dragged goal")
    assert numbers(probe, "tip_goal")[:2] == pytest.approx(goal)
    assert "Arrived" in console.press("go", "move")
    assert numbers(probe, "tip")[:2] == pytest.approx(
        [float(field.input_value()) / 1000, goal[1]], abs=3e-3
    )
    assert console.set("law", "pdc_amc") == ""
    wait_for(lambda: 0 < right_end_of_the_arm() < before - 10, "the picture to follow", 120)


def lose_the_data(console, stack, probe):
    with stack.paused("controller"):
        expect(console["message"]).to_contain_text("The controller has been silent")
        expect(console["mode"]).to_have_text("stale")
    expect(console["mode"]).to_have_text("running")

    goal = numbers(probe, "joint_goal")
    console["axes"].get_by_label("elbow goal").fill("50")
    expect(console["go"]).to_be_enabled()
    with stack.paused("console"):
        console["go"].click()
        expect(console["message"]).to_contain_text(re.compile(r"answered for ([4-9]|\d\d)"))
    expect(console["move-outcome"]).to_contain_text("too late")
    assert numbers(probe, "joint_goal") == pytest.approx(goal)

    os.kill(stack.pids["console"], signal.SIGKILL)
    expect(console["message"]).to_contain_text("The console cannot be reached")
    assert probe.fresh_status()["state"] == "running"
    assert stack.process.poll() is None


def test_a_person_moves_tunes_and_stops_the_robot(browser, domain, tmp_path):
    name = MARKUP.replace("<", "&lt;")
    urdf = load_robot("cepheus").urdf.replace('name="cepheus"', f'name="{name}"')
    (tmp_path / "robot.urdf").write_text(urdf)
    flags = "--robot", "robot.urdf", "--console", "--console-port", 0
    with simulated(*flags, domain=domain, cwd=tmp_path) as (stack, probe):
        address = address_of(stack)
        assert os.getpriority(os.PRIO_PROCESS, stack.pids["console"]) > os.getpriority(
            os.PRIO_PROCESS, stack.pids["controller"]
        )
        with Console(browser, address) as console:
            drag_the_tip(console, probe)
            own = rf"data:|(blob:)?(http|ws){re.escape(address.removeprefix('http'))}"
            assert [each for each in console.requested if not re.match(own, each)] == []
            assert console.errors == []
            assert console["view"].content_frame.get_by_role("button").count() == 0
        with Console(browser, address, view=False) as console:
            move_by_slider(console, probe)
            tune(console, tmp_path)
            cause_a_fault_and_stop(console, probe)
            lose_the_data(console, stack, probe)
            assert console.errors == []


def test_it_joins_a_running_robot_and_keeps_out_of_a_task(browser, domain, tmp_path):
    command = *CEPHEUS, "console", "--host", "127.0.0.2", "--port", 0
    with (
        simulated(domain=domain, cwd=tmp_path) as (_, probe),
        Running(*command, domain=domain) as served,
        Console(browser, address_of(served), view=False) as console,
    ):
        expect(console["hold"]).to_be_enabled()
        assert "token" not in console.page.url
        probe.node.create_publisher(Bool, topics.HEARTBEAT, 1)
        expect(console["director"]).to_contain_text("probe directs the robot")
        expect(console["hold"]).to_be_disabled()
        console["stop"].click()
        probe.await_state("fault")
        served.ctrl_c()
        assert served.finish() == 0
        assert not is_alive(served.pids["console"])


def test_it_only_watches_a_rig_whose_arm_has_its_own_controller(browser, domain):
    flags = "--backend", "external", "--namespace", "rig", "--sensor-timeout", 0
    robot, steps = load_robot("cepheus"), itertools.count(1)
    with (
        Probe(domain, "rig") as probe,
        Running(*CEPHEUS, "hil", *flags, "--console", "--console-port", 0, domain=domain) as stack,
        Console(browser, address_of(stack), view=False) as console,
    ):
        states = probe.node.create_publisher(JointState, topics.JOINT_STATES, 10)
        pose = {"position": np.radians([10, 20, 0])}
        probe.node.create_timer(
            0.02,
            lambda: states.publish(
                messages.joint_state(0.02 * next(steps), robot.joint_names, **pose)
            ),
        )
        expect(console["axes"].locator("output")).to_have_text(["10.00", "20.00"])
        expect(console["director"]).to_contain_text("cannot steer or stop")
        expect(console["stop"]).to_be_disabled()
        expect(console["place"]).to_have_text("rig")
