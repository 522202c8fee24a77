"""Runs a controller until it is stopped."""

from cepheus_bringup.stack.launching import describe_launch
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    """The same stack as `cepheus control`, with each flag as an argument."""
    return describe_launch("control")
