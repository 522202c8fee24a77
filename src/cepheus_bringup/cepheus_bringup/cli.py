"""The `cepheus` command. A subcommand is imported only when it is used, so help comes at once."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

COMMANDS = {
    "check": "Test the wiring of a connected robot and its mocap, with small moves",
    "identify": "Run the identification experiment, record it and fit it",
    "inspect": "Show what recordings hold, and how a fit would read them",
    "fit": "Identify a robot from recordings",
    "excite": "Design an exciting trajectory",
    "control": "Run a controller until it is stopped",
    "console": "Watch, steer and tune the running robot in a browser",
    "move": "Send the running controller a goal, and wait until the robot is there",
    "set": "Change parameters of the running controller",
    "get": "Print the running controller's parameters, or save them as a robot file",
    "status": "Show the running controller's mode, law, fault, sensor ages and loop timing",
    "enable": "Switch the running controller on or off, or clear its fault",
    "park": "Brake the base with its thrusters and bring it to a pose",
    "execute": "Send a planned trajectory to the running controller",
    "hil": "Emulate the base's motion from measured joints, and drive a carrier",
    "simulate": "Run a scenario in closed loop, without ROS",
    "workspace": "Show where the tip can be, and where the arm is singular",
    "attitudes": "Find the base attitudes from which a path is clear of singularities",
    "plan": "Plan a Cartesian or a reactionless motion",
    "energy": "Compare reactionless motion with the least energy",
}
_STACKS = ("check", "identify", "control", "park", "hil")
SINGLE_THREADED = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
"""The matrices are small: BLAS threads would only compete with the other nodes."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # also -1e-3 and -20,40

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}. See `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Run one command and exit: with 0, with 1 and one line on an error, or with 130 on Ctrl-C."""
    argv = sys.argv[1:] if argv is None else argv
    for name, value in SINGLE_THREADED.items():
        os.environ.setdefault(name, value)
    if isinstance(sys.stdout, io.TextIOWrapper):  # Not every locale has a π.
        sys.stdout.reconfigure(errors="replace")
    if not sys.stderr.isatty():  # A log file keeps every redrawn progress bar.
        os.environ.setdefault("TQDM_MININTERVAL", "3")
    parser = _Parser(prog="cepheus", description="Identify and control free-floating manipulators.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=text, description=f"{text}.")
        for name, text in COMMANDS.items()
    }
    if not argv or argv[0] not in COMMANDS:
        parser.parse_args(argv[:1] or ["--help"])
    try:
        command = import_module(
            f"cepheus_bringup.commands.{'stack' if argv[0] in _STACKS else argv[0]}"
        )
        command.add_arguments(parsers[argv[0]])
        sys.exit(_run(command, parsers[argv[0]].parse_args(argv[1:])))
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


def _run(command: Any, arguments: argparse.Namespace) -> int:
    import logging

    from ff_common.errors import FreefloatError

    for level, label in ((logging.INFO, "note"), (logging.WARNING, "warning")):
        logging.addLevelName(level, label)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    for package in ("cepheus_bringup", "ff_controllers", "ff_dynamics", "ff_identification"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        command.run(arguments)
    except (FreefloatError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0
