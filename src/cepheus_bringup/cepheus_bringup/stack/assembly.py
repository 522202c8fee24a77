"""The processes that all stacks share: the robot's side, the watchdog and the controller."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cepheus_bringup.commands.flags import given
from cepheus_bringup.stack import isolation, ros2_control
from cepheus_bringup.stack.driver_map import DriverMap, locate_driver
from cepheus_bringup.stack.hardware import Hardware, hardware_of
from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.simulated_plant import sim_changes, without_absent_effects
from ff_common.settings import describe
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.description.loading import PRESETS
from ff_ros.real_time import RealTime
from ff_sim import SimSettings

_LOCKSTEP_TIMEOUT = 5.0  # s: the plant waits too, so slowness is no danger
_FOR_EVER = 1e6  # s


def assemble(
    robot: Robot,
    options: StackOptions,
    controller: Mapping[str, Any],
    task: Process | None = None,
    *,
    beside: Sequence[Process] = (),
    sim: Mapping[str, Any] | None = None,
    simulator: str = "sim",
    free_floating: bool = True,
    finish: Callable[[], None] = lambda: None,
) -> Stack:
    """A stack around a controller with these parameters, and around `task` if there is one.

    The nodes `beside` it are told the robot. An extra among them runs on the operator's side.
    """
    if options.part != "all" and not task:
        raise FreefloatError("--part splits a task from its robot, and this stack has no task.")
    automatic = options.pace == "auto" and options.backend == "sim" and options.part == "all"
    lockstep = options.pace == "lockstep" or (automatic and task is not None)
    shared = {"robot": reference_to(options.robot), "log_robot": False}
    in_loop = shared | {name: getattr(options, name) for name in describe(RealTime)}

    starts_manager = options.ros2_control and not options.controller_manager
    hardware = hardware_of(robot, options) if starts_manager else Hardware()
    watchdog: dict[str, Any] = {
        "free_floating": free_floating,
        "ros2_control": options.ros2_control,
        "topic_based_system": bool(hardware.driver_topics),
    }
    if options.simulated:
        watchdog["simulated"] = " ".join(isolation.drive_topics(options, hardware))
    patience: dict[str, Any] = {"sensor_timeout": options.sensor_timeout}
    real_motors = options.backend == "hardware" or bool(options.driver)
    controller = {**without_absent_effects(robot, options), **controller}
    controller["sensor_timeout"] = 0.0 if task else options.sensor_timeout
    controller["needs_watchdog"] = True
    if real_motors:
        controller["start_enabled"] = False
    if lockstep:
        # Our own simulator needs no timeout, since the death of any process ends the stack.
        timeout = _FOR_EVER if options.simulated else _LOCKSTEP_TIMEOUT
        watchdog["command_timeout"] = controller["state_timeout"] = timeout
        controller |= {"lockstep": True, "heartbeat_timeout": _LOCKSTEP_TIMEOUT}
        patience |= {"lockstep": options.part == "all", "data_timeout": 2 * _LOCKSTEP_TIMEOUT}

    robot_side = [Process("ff_controllers", "watchdog", Role.CONTROL, in_loop | watchdog)]
    if options.simulated:
        listeners = 1 + (task is not None) if lockstep else 0
        robot_side.append(
            _sim(
                simulator,
                robot,
                options,
                {"lockstep": lockstep, "listeners": listeners, **(sim or {})},
            )
        )
    if options.driver:
        path = locate_driver(options.driver)
        DriverMap.read(path, robot)
        wiring = {"driver": str(path.resolve()), "behind_ros2_control": options.ros2_control}
        robot_side.append(Process("cepheus_bringup", "bridge", Role.ROBOT, in_loop | wiring))
    if options.controller_manager and options.part != "operator":
        robot_side[:0] = ros2_control.attaching(robot, options)
    elif starts_manager and options.part != "operator":
        robot_side += ros2_control.processes(robot, options, hardware)
    robot_side.append(Process("ff_controllers", "controller", Role.CONTROL, in_loop | controller))
    operator_side = [Process("cepheus_bringup", "view", Role.CONTROL, shared)] * options.view
    for process in beside:
        side = operator_side if process.role == Role.EXTRA else robot_side
        side.append(replace(process, parameters={**shared, **process.parameters}))
    if task:
        operator_side.append(replace(task, parameters={**shared, **patience, **task.parameters}))

    processes = robot_side * (options.part != "operator") + operator_side * (
        options.part != "robot"
    )
    stack = placed(processes, options, finish, hardware.driver_topics)
    return isolation.claiming(stack, options, hardware) if options.simulated else stack


def placed(
    processes: list[Process],
    options: StackOptions,
    finish: Callable[[], None] = lambda: None,
    driver_topics: Mapping[str, str] | None = None,
) -> Stack:
    """The processes in their namespace and on their network, with their remappings.

    With the topic-based system our nodes read the driver's own states: ros2_control stamps its
    copies anew, repeats a fifth, and goes on when the driver is dead.
    """
    ours = dict(driver_topics or {})
    if ours:
        ours["joint_states"] = ours["robot_joint_states"]

    def remapped(process: Process) -> Process:
        first = {**(ours if process.is_ours else {}), **process.remappings}  # The first rule wins.
        return replace(process, remappings=first | options.remappings | first)

    local_only = options.simulated and not options.allow_network
    if local_only:
        isolation.require_fast_dds()
    return Stack(list(map(remapped, processes)), options.absolute(""), local_only, finish)


def reference_to(source: str) -> str:
    """A preset's name, or a path that any process can follow."""
    return source if source in PRESETS else str(Path(source).expanduser().resolve())


def _sim(
    executable: str, robot: Robot, options: StackOptions, parameters: dict[str, Any]
) -> Process:
    changes = sim_changes(robot, options)
    wiring = {
        "robot": reference_to(options.plant or options.robot),
        "log_robot": False,
        "command_joints": "\n".join(robot.joint_names),
        "behind_ros2_control": options.ros2_control,
    }
    return Process(
        "ff_sim", executable, Role.ROBOT, wiring | parameters | given(SimSettings, changes)
    )
