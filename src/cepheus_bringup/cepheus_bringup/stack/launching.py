"""A stack as a launch description."""

import logging
import shutil
import signal
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import launch.logging
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessStart, OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from cepheus_bringup.stack.isolation import require_solitude
from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.stacks import STACKS
from cepheus_bringup.stack.stopping import STOP_SIGNALS, Stopper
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
        stack = recipe.build(values)
        require_solitude(stack)
        return _Launched(stack).start()

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


class _Launched:
    """Stops its processes itself.

    launch would signal them all at once; on SIGINT, not at all if it has a terminal; and on SIGTERM
    or SIGHUP it would die and leave them running.
    """

    def __init__(self, stack: Stack) -> None:
        self._stack, self._pending = stack, list(stack.processes)
        self._folder, self._stopper = Path(tempfile.mkdtemp()), Stopper()

    def start(self) -> list[Any]:
        # launch hears SIGINT through any handler. A shell's `&` leaves it none, and Python's own
        # would let a second Ctrl-C cut the stop short.
        signal.signal(signal.SIGINT, lambda *_: None)
        for number in set(STOP_SIGNALS) - {signal.SIGINT}:
            signal.signal(number, self._on_signal)
        return [RegisterEventHandler(OnShutdown(on_shutdown=self._stop)), *self._next_actions()]

    def _stop(self, *_: Any) -> None:
        self._stopper.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _on_signal(self, *_: Any) -> None:
        self._stop()
        signal.raise_signal(signal.SIGINT)

    def _finish(self) -> None:
        """A fit can take long, and may be interrupted."""
        self._stop()
        quiet = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self._stack.finish()
        except KeyboardInterrupt:
            raise FreefloatError("Interrupted.") from None
        finally:
            signal.signal(signal.SIGINT, quiet)

    def _next_actions(self) -> list[Any]:
        """The processes up to and with one that sets something up. Its exit starts the rest."""
        actions = []
        while self._pending:
            process = self._pending.pop(0)
            node = Node(
                package=process.package,
                executable=process.executable,
                exec_name=process.executable,
                namespace=self._stack.namespace,
                arguments=list(process.arguments),
                parameters=[process.write_parameters(self._folder)],
                remappings=list(process.remappings.items()),
                additional_env=self._stack.environment,
                prefix=[_prefix(process.role), LaunchConfiguration("launch-prefix", default="")],
                output="screen",
                on_exit=partial(self._on_exit, process.role),
            )
            started = OnProcessStart(target_action=node, on_start=partial(self._on_start, process))
            actions += [RegisterEventHandler(started), node]
            if process.role == Role.SETUP:
                break
        return actions

    def _on_start(self, process: Process, event: Any, _: LaunchContext) -> None:
        self._stopper.add(event.pid, last=process.role == Role.ROBOT)

    def _on_exit(self, role: Role, event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or self._stopper.has_begun:
            return []
        if role == Role.EXTRA:
            return [LogInfo(msg=f"{event.process_name} ended; the stack goes on.")]
        if event.returncode == 0 and role == Role.SETUP:
            return self._next_actions()
        if event.returncode == 0 and role == Role.TASK:
            self._finish()
            return [Shutdown(reason="the task is done")]
        # Raising is the one way to make `ros2 launch` exit with a failure.
        raise FreefloatError(f"{event.process_name} ended, so the stack is stopped.")


def _prefix(role: Role) -> str:
    """As `cepheus` starts them: beyond the terminal's signals, and safe from a broken log pipe."""
    bereaved = "" if role == Role.ROBOT else "setpriv --pdeathsig TERM "
    return f"setsid env --ignore-signal=PIPE {bereaved}"
