"""Brakes the base with its thrusters and brings it to a pose."""

from cepheus_bringup.stack.launching import describe_launch
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    """The same stack as `cepheus park`, with each flag as an argument."""
    return describe_launch("park")
