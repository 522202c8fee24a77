"""How the commands that speak to a running controller find it, and print its values."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from cepheus_bringup.client.client import Client
from ff_ros import transport


def add_client_flags(parser: ArgumentParser) -> None:
    """Which robot, and how long to look for it."""
    parser.add_argument("--namespace", help="The robot's, if several run; / for none")
    parser.add_argument(
        "--wait",
        default=10.0,
        metavar="SECONDS",
        help="How long to look for the controller (default: 10)",
    )


def connect(arguments: Namespace) -> Client:
    """The client for those flags, on the same transport as the stack's nodes."""
    os.environ.update(transport.environment())
    return Client(arguments.namespace, arguments.wait)


def parameter_name(word: str) -> str:
    """It may be spelt as its flag is."""
    return word.replace("-", "_")


def shown(value: Any) -> str:
    """A value as `cepheus set` and a robot file take it."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(list(value) if isinstance(value, tuple) else value)
