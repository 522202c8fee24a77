"""The check node: has the controller probe the robot, and reports what it found."""

from dataclasses import dataclass

from sensor_msgs.msg import JointState

from ff_common.errors import FreefloatError
from ff_common.result_folder import choose_folder
from ff_common.settings import setting
from ff_controllers.commissioning.findings import ProbeResult, problems
from ff_controllers.commissioning.report import ROBOT_FILE, save, table
from ff_ros import messages, parameters, topics
from ff_ros.link import ControllerLink, Patience
from ff_ros.running import StackNode, run


@dataclass(frozen=True)
class Files:
    """What the check writes."""

    out: str = setting("", "Folder for the results; empty for a new one")
    simulated: bool = setting(False, "The robot is the sim node: say so")


class CheckNode(StackNode):
    """It does not wait for poses: their absence is one of the findings."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("check")
        self._robot = parameters.declare_robot(self)
        self._files = parameters.declare(self, Files())
        self._out = choose_folder(self._files.out, "check", self._robot, ROBOT_FILE)
        self._link = ControllerLink(self, parameters.declare(self, Patience()))
        self._heard = self._link.expect(topics.JOINT_STATES)
        self.create_subscription(
            JointState, topics.JOINT_STATES, self._on_joint_state, topics.best_effort(1), raw=True
        )
        self.every(0.05, self._on_tick)

    def on_stop(self) -> None:
        self._link.disable()

    def _on_joint_state(self, data: bytes) -> None:
        self._heard()
        self._link.keep_up(messages.serialised_stamp_or_now(data))

    def _on_tick(self) -> None:
        if self.finished:
            return
        if not self._link.probed:
            self._link.check()
            return
        result, self.finished = ProbeResult.from_json(self._link.probed), True
        print(f"\n{table(result)}\n", flush=True)
        save(result, self._robot, self._out, self._files.simulated)
        if result.findings:
            raise FreefloatError(f"{problems(result.findings)} Results are in {self._out}.")
        print(f"All is well. {self._out / ROBOT_FILE} has the measured drives.", flush=True)


def main() -> None:
    """Run the node."""
    run(CheckNode)


if __name__ == "__main__":
    main()
