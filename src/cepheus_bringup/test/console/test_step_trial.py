"""Steps of the real controller on the simulated table, without ROS."""

import time
from dataclasses import replace
from queue import SimpleQueue

import numpy as np
import pytest

from cepheus_bringup.console import step_trial
from cepheus_bringup.console.step_trial import Step, run_step
from cepheus_bringup.console.watch import Watch
from ff_common.errors import FreefloatError
from ff_controllers.controller import Controller
from ff_controllers.telemetry import TelemetryLog
from ff_dynamics import State, load_robot
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_sim import Plant, SimSettings

STEP = Step(axis=1, size=0.05, ramp=0.15, duration=1.0)


class Bench:
    """Time passes whenever the trial waits for samples. `event` comes 0.5 s after the step."""

    def __init__(self, monkeypatch, event=None):
        robot = load_robot("cepheus")
        self.plant = Plant(robot, SimSettings(ideal=True), State.of(robot, [0.2, 1.0, 0]))
        self.controller, self.watch = Controller(robot), Watch(robot)
        self.log, self.event, self.due = TelemetryLog(self.controller), event, np.inf
        self.time, self.refusals, self.truth = 0.0, 0, {}
        monkeypatch.setattr(time, "monotonic", lambda: self.time)
        while self.controller.mode != "running":
            self.advance()
        bench = self

        class Tap(SimpleQueue):
            def get(self, timeout):
                bench.advance()
                return super().get(block=False)

        monkeypatch.setattr(step_trial, "SimpleQueue", Tap)

    def advance(self):
        controller = self.controller
        if self.event and self.time > self.due:
            self.event = self.event(self) and None
        for _ in range(10):
            self.time, state = self.time + 0.005, self.plant.state
            quaternion = to_quaternion(state.rotation_base_to_world)
            controller.add_pose(self.time, state.base_position, quaternion)
            self.log.note(torque := controller.step(self.time, state.positions, state.rates))
            self.plant.step(torque, 0.005)
            self.truth[self.time] = state.positions[STEP.axis], *torque
        status = {"state": controller.mode, "law": "pdc_amc", "pauses": controller.pauses}
        self.watch.hear(status | {"refusals": self.refusals, "refusal": "Too fast."})
        self.watch.add(self.log.take())
        self.watch.locate()

    def send(self, times, points):
        self.due = self.time + 0.5
        self.controller.prepare_joints(times, points, 0 * points, 0 * points, None)()

    def run(self):
        return run_step(self.watch, STEP, self.send)


def test_the_record_is_what_the_plant_did(monkeypatch):
    bench = Bench(monkeypatch)
    record, figures = bench.run()
    truth = np.array([bench.truth[stamp] for stamp in record.time])
    assert np.column_stack([record.actual[:, 1], record.torque]) == pytest.approx(truth)
    assert record.reference[-1] - record.reference[0] == pytest.approx([0, STEP.size])
    assert figures.overshoot == pytest.approx((truth[:, 0].max() - 1.05) / 0.05, abs=0.005)
    assert bench.watch.taps == []


def push_the_base(bench):
    state = bench.plant.state
    spun = replace(state, momentum=state.momentum + np.array([0, 0, 0.01]))
    bench.plant = Plant(state.robot, SimSettings(ideal=True), spun)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (push_the_base, "was pushed"),
        (lambda bench: bench.controller.move_joints([0.21, 1.05]), "Another goal"),
        (lambda bench: bench.controller.move_joints([0.2, 1.06]), "Another goal"),
        (lambda bench: bench.controller.stop("Enough."), "stopped meanwhile"),
        (lambda bench: bench.controller.pause("Late."), "paused meanwhile"),
        (lambda bench: setattr(bench.watch, "changes", -1), "A setting changed"),
        (lambda bench: setattr(bench, "refusals", 1), "Refused: Too fast."),
    ],
)
def test_a_disturbed_step_gets_no_figures(event, reason, monkeypatch):
    with pytest.raises(FreefloatError, match=reason):
        Bench(monkeypatch, event).run()


def test_no_step_interrupts_a_move(monkeypatch):
    bench = Bench(monkeypatch)
    bench.controller.move_joints([-1.2, 1.0])
    with pytest.raises(FreefloatError, match="still on its way"):
        bench.run()
    assert bench.due == np.inf
