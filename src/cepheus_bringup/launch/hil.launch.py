"""Integrates the base's free-floating motion from measured joints, and drives a carrier."""

from cepheus_bringup.stack.launching import describe_launch
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    """The same stack as `cepheus hil`, with each flag as an argument."""
    return describe_launch("hil")
