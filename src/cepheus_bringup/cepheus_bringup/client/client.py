"""`Client`: goals, gains and status of a controller that runs in another process."""

import json
import math
import re
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cepheus_bringup.client import gaps
from cepheus_bringup.client.move import TICK, Errand, Move
from cepheus_bringup.client.parameter import Parameter
from cepheus_bringup.client.status import Status, why_not_running
from ff_common.arrays import Array, as_vector
from ff_common.errors import FreefloatError, UnknownNameError
from ff_common.lazy import lazy
from ff_common.settings import Setting

if TYPE_CHECKING:
    from cepheus_bringup.client.connection import Connection, Named
    from ff_dynamics import Robot

_STEADY = 0.4  # s of the robot's time
_ASK_AGAIN = 0.5  # s
_FRESH = 1.0  # s


class Client:
    """Steers and watches a running controller, through its topics and services. It needs ROS 2.

    It has a ROS context and a thread of its own, and any thread may call it. Every method raises
    `FreefloatError`, with the reason, if the controller refuses or does not answer.

    Example:
        with Client() as robot:
            robot.set(natural_frequency=8)
            robot.move_joints([0.5, 1.0]).wait()
            print(robot.status.positions)

    Args:
        namespace: The robot's, with "/" for none; None for the only one that runs.
        wait: How long to look for the controller, and to wait for each answer [s].
        domain: The ROS domain; None for that of `ROS_DOMAIN_ID`.

    Attributes:
        node: Its rclpy node, in the root namespace, for subscriptions of your own.

    Raises:
        FreefloatError: If ROS 2 is absent, or there is no such controller, or several.
    """

    def __init__(
        self, namespace: str | None = None, wait: float = 10.0, domain: int | None = None
    ) -> None:
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", namespace or "", re.ASCII):
            raise FreefloatError(
                f"'{namespace}' is no ROS namespace: use letters, digits, _ and /."
            )
        wait = Setting(0.0, "", 1, 1e6).parse("wait", wait)
        self._status: Status | None = None
        self._problem = ""
        self._moves: list[Move] = []
        self._lock = threading.Lock()
        wanted = None if namespace is None else "/" + namespace.strip("/")
        self._ros = _connection()(wanted, wait, domain)
        self.namespace: str = self._ros.namespace
        self.node = self._ros.node
        self._ros.follow(self._on_status)
        self.node.create_timer(TICK, self._on_tick)

    def __repr__(self) -> str:
        return f"<Client of {self.namespace}, {self._status.mode if self._status else 'unheard'}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        """After an error or Ctrl-C, no move goes on."""
        try:
            for move in self._under_way() if error else ():
                move.cancel()
        finally:
            self.close()

    def close(self) -> None:
        """Leave ROS. The controller goes on, and so does any move under way."""
        self._ros.close()
        for move in self._under_way():
            move._abandon("The client was closed.")

    @property
    def status(self) -> Status:
        """The newest report: mind its `age`. Only the first one is waited for."""
        return self._status or self._await(lambda _: True, "")

    @lazy
    def robot(self) -> "Robot":
        """The controller's model, loaded from its file, which this computer must have too."""
        from ff_dynamics import load_robot

        robot = load_robot(self.get("robot"), quiet=True)
        if (robot.arm_names, robot.wheel_names) != (self.status.arm_names, self.status.wheel_names):
            raise FreefloatError(f"{self.get('robot')} has other joints than the running robot.")
        return robot

    def resolve(self, name: str) -> str:
        """Put a name into the robot's namespace.

        Args:
            name: Of a topic or a service, such as "joint_states".

        Returns:
            The full name.
        """
        return self._ros.resolve(name)

    def parameters(self) -> dict[str, Parameter]:
        """Ask for all parameters.

        Returns:
            Each with its present value, by name.
        """
        return self._ros.parameters()

    def get(self, name: str) -> Any:
        """Ask for one parameter.

        Args:
            name: Its name.

        Returns:
            Its value: a bool, a number, text, or a tuple of numbers.
        """
        return _known(name, self.parameters()).value

    def set(self, /, **values: Any) -> dict[str, Any]:
        """Change parameters, all of them or none.

        Args:
            values: By name. Text will do for any, and one number for all axes.

        Returns:
            Their new values, as the controller holds them.
        """
        known = self.parameters()
        for name in values:
            if not _known(name, known).live:
                raise FreefloatError(f"{name} cannot change while the controller runs.")
        self._ros.set_parameters({name: _text(value) for name, value in values.items()})
        known = self.parameters()
        return {name: known[name].value for name in values}

    def save(self, path: str | Path, overwrite: bool = False) -> dict[str, Any]:
        """Write a robot file that names the running robot's, and adds the present settings.

        Args:
            path: A YAML file.
            overwrite: Replace it if it exists. If it is the robot's own, its other keys stay.

        Returns:
            The settings in it, which are those that are not at their defaults.
        """
        from cepheus_bringup.client.tuned_file import save_tuned

        values = {name: each.value for name, each in self.parameters().items()}
        return save_tuned(Path(path).expanduser(), values, overwrite)

    def move_joints(self, goal: ArrayLike, tolerance: float = gaps.JOINT_TOLERANCE) -> Move:
        """Start a smooth move of the arm, under a joint law.

        Args:
            goal: The arm's positions [rad], shape (a,).
            tolerance: Within which each joint has arrived [rad]; 0.25° by default.

        Returns:
            The move, at once.
        """
        names = self.status.arm_names
        goal = as_vector(goal, len(names), "The goal", names)
        measure = partial(gaps.joint_gaps, goal, _checked(tolerance))
        return self._start(self._ros.joint_goal(names, goal), "arm", measure)

    def move_tip(
        self,
        position: ArrayLike,
        quaternion: ArrayLike | None = None,
        tolerance: float | None = None,
    ) -> Move:
        """Start a straight move of the tip, under a Cartesian law.

        Args:
            position: In the world [m], shape (3,); for a planar robot (2,) will do.
            quaternion: From tip to world, as x, y, z, w, if the law's task is the pose; None to
                keep the present goal's.
            tolerance: Within which it has arrived [m]; None for 0.5 % of the arm's reach. For
                each such share, the orientation may be 0.5° off.

        Returns:
            The move, at once.
        """
        status = self.status
        if tolerance is None:
            tolerance = gaps.TIP_TOLERANCE * float(status.values["reach"])
        pose = _tip_pose(status, position, quaternion, tolerance := _checked(tolerance))
        return self._start(self._ros.tip_goal(pose), "arm", partial(gaps.tip_gaps, pose, tolerance))

    def spin_wheels(self, rates: ArrayLike, tolerance: float = gaps.WHEEL_TOLERANCE) -> Move:
        """Start the wheels' ramp to new rates.

        Args:
            rates: Relative to the base [rad/s], one for each wheel.
            tolerance: Within which each has arrived [rad/s].

        Returns:
            The move, at once.
        """
        if not (names := self.status.wheel_names):
            raise FreefloatError("This robot has no wheels.")
        rates = as_vector(rates, len(names), "The wheels' goal", names)
        measure = partial(gaps.wheel_gaps, rates, _checked(tolerance))
        return self._start(self._ros.wheel_goal(rates), "wheel", measure)

    def hold(self) -> None:
        """Bring the arm smoothly to rest, whoever gave its goal. The controller keeps running."""
        self._halt("arm").wait()

    def stop(self, cause: str = "A client asked for a stop.") -> None:
        """Have arm and wheels brake, and then latch zero torque. It returns as the braking begins.

        Args:
            cause: Which becomes the fault.
        """
        asked_at, before = -math.inf, self._status

        def has_stopped() -> bool:
            nonlocal asked_at
            status = self._status
            if status and status is not before and status.mode in ("stopping", "fault", "off"):
                return True
            if time.monotonic() > asked_at + _ASK_AGAIN:
                asked_at = time.monotonic()
                self._ros.ask_to_stop(cause)
            return False

        self._ros.until(has_stopped, "The controller did not confirm the stop.")

    def enable(self, on: bool = True) -> str:
        """Switch the torque on or off, and see what comes of it.

        Args:
            on: True clears a fault, and holds wherever the robot then is. False is zero torque.

        Returns:
            The mode. On, it is "running" or "probing", and has been for 0.4 s, or "waiting" for a
            task that is to probe the joints. Off, it is "off", or "fault" if there was one.

        Raises:
            FreefloatError: If it faults again, or does not start, with the cause.
        """
        if not on:
            return self._ros.enable(False)
        calls = self._await(lambda status: status.age < _FRESH, "").values["enables"]
        self._ros.enable(True)
        status = self._await(lambda status: status.values["enables"] != calls, "")
        if status.mode == "waiting" and status.values.get("probe") == "due":
            return status.mode
        steady = 0.0
        while steady < _STEADY:
            old = status
            status = self._await(
                partial(_follows, old), "It is enabled, and starts by itself once that comes."
            )
            if old.mode != "waiting" and old.time is not None and status.time is not None:
                steady += min(abs(status.time - old.time), _STEADY / 2)  # Stamps may step.
            if status.mode in ("stopping", "fault"):
                raise FreefloatError(f"The controller faulted: {status.fault}")
            if status.mode == "off":
                raise FreefloatError("The controller was switched off again.")
        return status.mode

    def wait_until_running(self) -> None:
        """Wait out the controller's start. If it is off or in fault, that is an error."""
        status = self._await(lambda status: status.mode != "waiting", "")
        if status.mode != "running":
            raise FreefloatError(why_not_running(status))

    def _await(self, condition: Callable[[Status], bool], advice: str) -> Status:
        def problem() -> str:
            if self._status and self._status.age < _FRESH:
                return f"{why_not_running(self._status)} {advice}".strip()
            return self._problem or f"No report comes on {self.resolve('diagnostics')}."

        def met() -> Status | None:
            return status if (status := self._status) and condition(status) else None

        return self._ros.until(met, problem)

    def _start(self, goal: "Named", part: str, measure: gaps.Measure | None) -> Move:
        name, send = goal
        if not self._ros.is_open:
            raise FreefloatError("The client is closed.")
        if measure and self._ros.has_task:
            raise FreefloatError("A task, such as an identification, is directing the robot.")
        move = Move(Errand(name, part, measure, send, partial(self._halt, part)))
        with self._lock:
            self._moves = [*self._under_way(), move]
        send()
        return move

    def _halt(self, part: str) -> Move:
        if part == "arm":
            return self._start(self._ros.joint_goal((), None), part, None)
        return self._start(self._ros.wheel_goal(np.asarray(self.status.wheel_rates)), part, None)

    def _under_way(self) -> list[Move]:
        return [move for move in self._moves if not move.done]

    def _on_status(self, values: dict[str, str], level: int) -> None:
        try:
            self._status = status = Status(values, level)
        except FreefloatError as error:
            self._problem = str(error)
            return
        for move in self._under_way():
            move._hear(status)

    def _on_tick(self) -> None:
        for move in self._under_way():
            move._tick()


def _connection() -> type["Connection"]:
    try:
        from cepheus_bringup.client.connection import Connection
    except ImportError:
        from cepheus_bringup.stack.running import require_ros

        require_ros()
        raise
    return Connection


def _follows(old: Status, new: Status) -> bool:
    """Whether the controller has started and gone on since, or has ended."""
    if new.mode in ("running", "probing"):
        return new.time != old.time
    return new.mode != "waiting"


def _known(name: str, parameters: dict[str, Parameter]) -> Parameter:
    if name not in parameters:
        live = (each.name for each in parameters.values() if each.live)
        raise UnknownNameError("parameter", name, live)
    return parameters[name]


def _text(value: Any) -> str:
    if isinstance(value, str) or not np.iterable(value):
        return str(value)
    return f"[{', '.join(map(str, value))}]"


def _checked(tolerance: float) -> float:
    if not 0 < tolerance < math.inf:
        raise FreefloatError("The tolerance must be a positive number.")
    return tolerance


def _tip_pose(
    status: Status, position: ArrayLike, quaternion: ArrayLike | None, tolerance: float
) -> Array:
    """A goal of which the controller would ignore a part is refused."""
    if status.mode != "running" or status.tip is None:
        raise FreefloatError(why_not_running(status))
    planar, height = json.loads(status.values["planar"]), status.tip[2]
    if planar and np.size(position) == 2:
        position = np.append(position, height)
    position = as_vector(position, 3, "The tip's goal", "xyz")
    if planar and min(abs(position[2]), abs(position[2] - height)) > tolerance:
        raise FreefloatError(f"This robot is planar: its tip stays at z = {height:z.3f} m.")
    if quaternion is None:
        quaternion = (status.tip if status.tip_goal is None else status.tip_goal)[3:]
    elif status.values.get("task") == "position":
        raise FreefloatError("The law holds only the tip's position: set task to pose first.")
    quaternion = as_vector(quaternion, 4, "The quaternion")
    if (norm := np.linalg.norm(quaternion)) < 1e-6:
        raise FreefloatError("A zero quaternion is no orientation.")
    return np.append(position, quaternion / norm)
