"""Tests the wiring of a connected robot with small moves, and exits."""

from cepheus_bringup.stack.launching import describe_launch
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    """The same stack as `cepheus check`, with each flag as an argument."""
    return describe_launch("check")
