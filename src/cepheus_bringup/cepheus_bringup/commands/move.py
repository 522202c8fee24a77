"""`cepheus move`."""

import json
import math
import signal
import sys
import time
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from cepheus_bringup.client.client import Client
from cepheus_bringup.client.move import Move
from cepheus_bringup.commands.client_flags import add_client_flags, connect
from ff_common.arrays import as_vector
from ff_common.errors import FreefloatError
from ff_common.settings import Setting

_BAR = "Moving {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def add_arguments(parser: ArgumentParser) -> None:
    """A goal for the arm, for the wheels, or for both."""
    arm = parser.add_mutually_exclusive_group()
    for group, flag, metavar, text in (
        (arm, "--joints-deg", "A", "The arm's angles, under a joint law; a sliding joint's in m"),
        (arm, "--tip", "X", "x, y and, in space, z in the world [m], under a Cartesian law"),
        (parser, "--wheel", "RATE", "Each wheel's rate, relative to the base [rad/s]"),
    ):
        group.add_argument(flag, nargs="+", metavar=metavar, help=text, action=_Numbers)
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help="How near counts as there, in the unit of the arm's goal, or else the wheels' "
        "(default: 0.25°, 0.5 %% of the reach, 0.5 rad/s)",
    )
    add_client_flags(parser)


def run(arguments: Namespace) -> None:
    """However this ends early, the client cancels what is still under way."""
    if not (arguments.joints_deg or arguments.tip or arguments.wheel):
        raise FreefloatError("Give a goal: --joints-deg, --tip or --wheel.")
    with _signals_as_ctrl_c(), connect(arguments) as client:
        client.wait_until_running()
        moves = _start(client, arguments)
        pace = 0.1 if sys.stderr.isatty() else 1.0
        with tqdm(total=1, bar_format=_BAR, leave=False, miniters=0, mininterval=pace) as bar:
            while not all([move.wait(0) for move in moves]):  # noqa: C419  Each may have failed.
                bar.set_postfix_str(_remaining(moves), refresh=False)
                bar.update(min(move.progress for move in moves) - bar.n)
                time.sleep(0.05)
    print(f"Arrived, {_remaining(moves)}.")


def _remaining(moves: list[Move]) -> str:
    gaps = " and ".join(move.remaining for move in moves if move.remaining)
    return gaps and f"{gaps} from the goal"


def _start(client: Client, arguments: Namespace) -> list[Move]:
    status, moves = client.status, []
    given = {} if arguments.tolerance is None else {"tolerance": arguments.tolerance}
    if arguments.joints_deg:
        if status.joint_goal is None:
            raise FreefloatError(_other_law(status.law, "--tip", "pdc_amc"))
        names, kinds = status.arm_names, json.loads(status.values["arm_joints"]).values()
        goal = as_vector(arguments.joints_deg, len(names), "--joints-deg", names)
        goal *= [1.0 if kind == "prismatic" else math.radians(1) for kind in kinds]
        moves.append(client.move_joints(goal, *map(math.radians, given.values())))
    elif arguments.tip:
        if status.tip_goal is None:
            raise FreefloatError(_other_law(status.law, "--joints-deg", "tjc_amc"))
        moves.append(client.move_tip(arguments.tip, **given))
    if arguments.wheel:
        moves.append(client.spin_wheels(arguments.wheel, **({} if moves else given)))
    return moves


def _other_law(law: str, flag: str, other: str) -> str:
    return f"Law {law} takes {flag}. For this goal change it, as with `cepheus set law {other}`."


class _Numbers(Action):
    """As for every list flag, commas may part them too."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        try:
            setattr(namespace, self.dest, Setting((), "").parse(option_string, " ".join(values)))
        except FreefloatError as error:
            parser.error(str(error).rstrip("."))


@contextmanager
def _signals_as_ctrl_c() -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    numbers += [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)  # nohup
    handlers = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
