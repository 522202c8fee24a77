"""Runs the identification experiment, records it, fits it, and exits."""

from cepheus_bringup.stack.launching import describe_launch
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    """The same stack as `cepheus identify`, with each flag as an argument."""
    return describe_launch("identify")
