"""A stack as a launch description."""

import logging
import shutil
import tempfile
from pathlib import Path
from typing import Any

import launch.logging
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.stacks import STACKS
from ff_common.settings import describe
from ff_dynamics import FreefloatError
from launch import LaunchContext, LaunchDescription


def describe_launch(name: str) -> LaunchDescription:
    """Arguments that are left empty keep the default of the robot's YAML file, or of the node."""
    recipe = STACKS[name]
    known = {key: spec for group in recipe.groups for key, spec in describe(group).items()}
    arguments = [
        DeclareLaunchArgument(
            key,
            default_value="",
            description=f"{spec.description} (empty: {spec.default!r})",
            choices=["", *spec.choices] if spec.choices else None,
        )
        for key, spec in known.items()
    ]

    def start(context: LaunchContext) -> list[Any]:
        for package in ("cepheus_bringup", "ff_dynamics", "ff_identification"):
            logging.getLogger(package).handlers = launch.logging.get_logger("cepheus").handlers
            logging.getLogger(package).setLevel(logging.INFO)
        values = {key: text for key in known if (text := context.launch_configurations[key])}
        stack, folder = recipe.build(values), Path(tempfile.mkdtemp())
        tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        return [RegisterEventHandler(tidy), *_actions(stack, stack.processes, folder)]

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _actions(stack: Stack, processes: list[Process], folder: Path) -> list[Any]:
    """The processes up to and with the first that sets something up. Its exit starts the rest."""
    actions = []
    for index, process in enumerate(processes):

        def on_exit(event: Any, context: LaunchContext, index: int = index) -> list[Any]:
            role = processes[index].role
            if context.is_shutdown:
                return []
            if event.returncode == 0 and role == Role.SETUP:
                return _actions(stack, processes[index + 1 :], folder)
            if event.returncode == 0 and role == Role.TASK:
                stack.finish()
                return [Shutdown(reason="the task is done")]
            # Raising is the one way to make `ros2 launch` exit with a failure.
            raise FreefloatError(f"{event.process_name} ended, so the stack is stopped.")

        actions.append(
            Node(
                package=process.package,
                executable=process.executable,
                namespace=stack.namespace,
                arguments=list(process.arguments),
                parameters=[process.write_parameters(folder)],
                remappings=list(process.remappings.items()),
                additional_env=stack.environment,
                output="screen",
                on_exit=on_exit,
            )
        )
        if process.role == Role.SETUP:
            break
    return actions
