"""Loads our effort controller into a controller manager that the lab runs, and takes it out."""

import json
import logging
import time
from dataclasses import dataclass
from typing import Any

from controller_manager_msgs import srv
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from cepheus_bringup.stack.ros2_control import BROADCASTER, EFFORT_CONTROLLER
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_ros import parameters, topics
from ff_ros.running import StackNode, run

logger = logging.getLogger(__name__)

_PATIENCE = 10.0  # s
_LAST_PATIENCE = 2.0  # s, once the stack is stopping
# Names of our own: the lab's effort controller may hold its joints in another order.
_EFFORT, _STATES = "freefloat_effort", "freefloat_states"


@dataclass(frozen=True)
class Attachment:
    """Which manager, and which of its joints."""

    controller_manager: str = setting("/controller_manager", "The running manager's node name")
    joints: str = setting("", "Joint names in command order, one a line")
    only_check: bool = setting(False, "Exit once it is clear that the joints are free")


class AttachNode(StackNode):
    """Never deactivates a controller of the lab's: that one may be holding the arm."""

    def __init__(self) -> None:
        super().__init__("attach")
        settings = parameters.declare(self, Attachment())
        self._manager, self._joints = settings.controller_manager, settings.joints.splitlines()
        self._patience = _PATIENCE
        self._loaded: list[str] = []
        self._services_by_name: dict[str, Any] = {}
        known = self._call(srv.ListControllers, "list_controllers").controller
        self._require_free_joints([each for each in known if each.state == "active"])
        if settings.only_check:
            self.finished = True
            return
        try:
            self._attach(known)
        except FreefloatError:
            self.on_stop()
            raise

    def on_stop(self) -> None:
        self._patience = _LAST_PATIENCE
        try:
            for name in self._loaded:
                self._switch(deactivate_controllers=[name])
                self._call(srv.UnloadController, "unload_controller", name=name)
        except FreefloatError as error:
            logger.warning("Our controllers may still be loaded. %s", error)

    def _attach(self, known: list[Any]) -> None:
        for each in known:
            if each.name in (_EFFORT, _STATES):  # Left by a stack that was killed.
                self._switch(deactivate_controllers=[each.name])
                self._call(srv.UnloadController, "unload_controller", name=each.name)
        if not any(
            (each.type, each.state) == (BROADCASTER, "active") and each.name != _STATES
            for each in known
        ):
            states = self.resolve_topic_name(topics.JOINT_STATES)
            self._load(_STATES, BROADCASTER, "-r", f"joint_states:={states}")
        commands = f"~/commands:={self.resolve_topic_name(topics.COMMANDS)}"
        joints = f"joints:={json.dumps(self._joints, ensure_ascii=False)}"
        self._load(_EFFORT, EFFORT_CONTROLLER, "-p", joints, "-r", commands)
        logger.info("Loaded %s into %s.", " and ".join(self._loaded), self._manager)

    def _require_free_joints(self, active: list[Any]) -> None:
        listing = self._call(srv.ListHardwareInterfaces, "list_hardware_interfaces")
        offered = {each.name for each in listing.command_interfaces if each.is_available}
        for joint in self._joints:
            if f"{joint}/effort" not in offered:
                raise FreefloatError(f"{self._manager} offers no effort command for '{joint}'.")
            for each in active:
                if joint in (name.rpartition("/")[0] for name in each.claimed_interfaces):
                    raise FreefloatError(
                        f"'{each.name}' commands '{joint}'. Once that is safe, run `ros2 control "
                        f"switch_controllers -c {self._manager} --deactivate {each.name}`."
                    )
        namespace = self._manager.rpartition("/")[0]
        for each in active:
            if f"{namespace}/{each.name}/commands" == self.resolve_topic_name(topics.COMMANDS):
                raise FreefloatError(
                    f"'{each.name}' would pass our torques to other joints. Give the stack a topic "
                    f"of its own, with `--remap {topics.COMMANDS}:=torques`."
                )

    def _load(self, name: str, kind: str, *arguments: str) -> None:
        values = {"type": kind, "node_options_args": list(arguments)}
        changes = [Parameter(f"{name}.{k}", value=v).to_parameter_msg() for k, v in values.items()]
        results = self._call(SetParameters, "set_parameters", parameters=changes).results
        if (
            all(result.successful for result in results)
            and self._call(srv.LoadController, "load_controller", name=name).ok
        ):
            self._loaded.insert(0, name)
            configured = self._call(srv.ConfigureController, "configure_controller", name=name).ok
            if configured and self._switch(activate_controllers=[name]):
                return
        raise FreefloatError(f"{self._manager} could not start a {kind}. Its log says why.")

    def _switch(self, **names: list[str]) -> bool:
        kind = srv.SwitchController
        return bool(
            self._call(kind, "switch_controller", strictness=kind.Request.STRICT, **names).ok
        )

    def _call(self, kind: Any, service: str, /, **fields: Any) -> Any:
        if service not in self._services_by_name:
            self._services_by_name[service] = self.create_client(kind, f"{self._manager}/{service}")
        client, deadline = self._services_by_name[service], time.monotonic() + self._patience
        if client.wait_for_service(self._patience):
            answer = client.call_async(kind.Request(**fields))
            while time.monotonic() < deadline:
                self.spin_once()
                if answer.done():
                    return answer.result()
        raise FreefloatError(
            f"No controller manager answers at {self._manager}/{service}. Is it running, with its "
            "robot description and in this ROS_DOMAIN_ID?"
        )


def main() -> None:
    """Run the node."""
    run(AttachNode)


if __name__ == "__main__":
    main()
