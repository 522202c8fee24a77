"""The bridge against a mock of the lab's driver, which moves a simulated plant."""

import time

import numpy as np
import pytest
from std_msgs.msg import Float64

from cepheus_bringup.stack.driver_map import DRIVERS
from ff_dynamics import load_robot
from ff_ros import messages, topics
from ff_sim import Plant
from live import CEPHEUS, Probe, Running, wait_for

pytestmark = pytest.mark.live


class LabDriver(Probe):
    """Scalar topics without stamps. The elbow is on a belt, and here it counts backwards."""

    OFFSET = 0.25

    def __init__(self, domain):
        super().__init__(domain)
        self.plant, self.alive = Plant(load_robot("cepheus")), True
        self.efforts, self.speed_loop = np.zeros(3), False
        names = ("left_shoulder", "left_elbow", "reaction_wheel")
        self._encoders = [
            self.node.create_publisher(Float64, f"read_{name}_position", 1) for name in names
        ]
        for index, topic in enumerate(
            ("set_left_shoulder_effort", "set_left_elbow_effort", "cmd_torque")
        ):
            self.node.create_subscription(
                Float64, topic, lambda m, index=index: self._on_effort(index, m.data), 1
            )
        self._start = time.monotonic()
        self.node.every(0.005, self._step)

    def _on_effort(self, index, value):
        self.efforts[index] = value
        self.speed_loop |= index == 2 and value == 0.0

    def _step(self):
        shoulder, belt, wheel = self.efforts
        self.plant.step(
            np.array([shoulder - belt, -belt, wheel]),
            time.monotonic() - self._start - self.plant.time,
        )
        q1, q2, angle = self.plant.body.positions(self.plant.motion).tolist()
        for encoder, value in zip(self._encoders, (q1, self.OFFSET - q1 - q2, angle), strict=True):
            if self.alive:
                encoder.publish(Float64(data=value))


@pytest.fixture
def mapping(tmp_path):
    text = DRIVERS["cepheus"].read_text()
    edited = text.replace(
        "elbow_effort\n    offset: 0.0",
        f"elbow_effort\n    sign: -1\n    offset: {LabDriver.OFFSET}",
    )
    (tmp_path / "driver.yaml").write_text(edited)
    return tmp_path / "driver.yaml"


@pytest.mark.parametrize("backend", ["external", "hardware"])
def test_nothing_moves_before_enable_and_a_dead_driver_is_noticed(
    request, domain, mapping, backend
):
    if backend == "hardware":
        request.getfixturevalue("ros2_control")
    words = ("control", "--backend", backend, "--driver", mapping)
    words += ("--law=pd", "--natural-frequency=8")
    with LabDriver(domain) as driver, Running(*CEPHEUS, *words, domain=domain):
        driver.await_state("off")
        driver.move_joints(shoulder=0.1, elbow=0.2)
        wait_for(lambda: "only while running" in driver.status["refusal"], "the refusal")
        assert np.abs(driver.efforts).max() <= 1e-7
        assert driver.enable().success
        driver.await_state("running")
        driver.move_joints(shoulder=0.1, elbow=0.2)
        arm = lambda: driver.plant.body.positions(driver.plant.motion)[:2]  # noqa: E731
        wait_for(lambda: np.allclose(arm(), [0.1, 0.2], atol=0.005), "the move")
        driver.alive = False
        driver.await_state("fault")
        assert "stale" in driver.status["fault"]
        wait_for(lambda: np.abs(driver.efforts).max() <= 1e-7, "zero torque")
    assert not driver.speed_loop


def pass_on(probe, topic, data, seen, sent):
    """A command holds only briefly, so on a busy machine it may take more than one."""

    def has_arrived():
        probe.send(topic, messages.float_array(data))
        return any(message.data == sent for _, message in seen)

    wait_for(has_arrived, "the command")


@pytest.mark.patient
def test_the_bridge_zeroes_nan_times_out_and_pulses_valves(domain, mapping):
    mapping.write_text(mapping.read_text() + "thrusters: [valve_a, valve_b, valve_c]\n")
    words = ("-m", "cepheus_bringup.nodes.bridge", "--ros-args", "-p", f"driver:={mapping}")
    with Probe(domain) as probe, Running(CEPHEUS[0], *words, domain=domain):
        shoulder, elbow, valve = (
            probe.watch(Float64, topic)
            for topic in ("set_left_shoulder_effort", "set_left_elbow_effort", "valve_a")
        )
        wait_for(lambda: shoulder and elbow and valve, "the bridge")
        for topic, data, seen, sent in (
            (topics.COMMANDS, [0.5, np.nan, 0], shoulder, 0.5),
            (topics.THRUSTERS, [-0.5, 0, 0], valve, -1.0),
        ):
            pass_on(probe, topic, data, seen, sent)
            wait_for(lambda seen=seen: not any(m.data for _, m in seen[-40:]), "the timeout")
        assert not any(message.data for _, message in elbow)
