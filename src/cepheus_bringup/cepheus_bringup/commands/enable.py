"""`cepheus enable`: the `controller/enable` service, and what came of it."""

import logging
from argparse import ArgumentParser, Namespace

from cepheus_bringup.client.client import Client
from cepheus_bringup.client.status import SeveralRobotsError
from cepheus_bringup.commands.client_flags import add_client_flags, connect

logger = logging.getLogger(__name__)

_OUTCOMES = {
    "running": "Enabled: the controller is running.",
    "probing": "Enabled: the controller is probing the joints.",
    "waiting": "Enabled: the controller probes the joints once its task is there.",
    "off": "Torque is off.",
    "fault": "Torque is off, and a fault is latched. `cepheus status` gives its cause.",
}


def add_arguments(parser: ArgumentParser) -> None:
    """Which way, and where."""
    parser.add_argument("--off", action="store_true", help="Switch to zero torque instead")
    add_client_flags(parser)


def run(arguments: Namespace) -> None:
    """Switching off does not stop to ask which robot, if one of them has no namespace."""
    try:
        client = connect(arguments)
    except SeveralRobotsError as error:
        if not (arguments.off and "/" in error.namespaces):
            raise
        logger.warning(f"This leaves {', '.join(error.namespaces[1:])} alone: see --namespace.")
        client = Client("/", arguments.wait)
    with client:
        print(_OUTCOMES[client.enable(not arguments.off)])
