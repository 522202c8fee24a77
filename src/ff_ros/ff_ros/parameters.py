"""Groups of settings as described, range-checked ROS parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from ff_common.errors import FreefloatError
from ff_common.settings import Setting, describe, setting, updated
from ff_dynamics import Robot, load_robot

T = TypeVar("T")


@dataclass(frozen=True)
class _RobotChoice:
    robot: str = setting("cepheus", "A preset, or a URDF, xacro or robot YAML file")
    log_robot: bool = setting(True, "Log what was repaired or guessed in that robot")


def declare_robot(node: Node) -> Robot:
    """The robot that the `robot` parameter names."""
    choice = declare(node, _RobotChoice())
    return load_robot(choice.robot, quiet=not choice.log_robot)


def declare(node: Node, defaults: T, prefix: str = "") -> T:
    """Declare a parameter for each setting, and return the group with any overrides applied."""
    values = {}
    for name, spec in describe(defaults).items():
        default, full_name = _plain(getattr(defaults, name)), prefix + name
        try:
            values[name] = node.declare_parameter(full_name, default, _descriptor(spec)).value
        except InvalidParameterValueException:
            raise FreefloatError(
                f"{full_name} must lie in {spec.low:g} to {spec.high:g}."
            ) from None
    return updated(defaults, values, prefix)


def on_change(node: Node, current: Callable[[], T], apply: Callable[[T], None]) -> None:
    """Let the group's live settings change while the node runs.

    `apply` gets the new group, and may refuse it by raising a `FreefloatError`. The caller is then
    told the reason, and the old values stay.
    """
    known = describe(current())

    def retyped(parameter: Parameter) -> Parameter:
        try:
            value = known[parameter.name].parse(parameter.name, parameter.value)
        except (KeyError, FreefloatError):
            return parameter
        return Parameter(parameter.name, value=_plain(value))

    def check(parameters: list[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if each.name in known}
        try:
            if changes:
                apply(updated(current(), changes))
        except FreefloatError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_pre_set_parameters_callback(lambda parameters: [retyped(p) for p in parameters])
    node.add_on_set_parameters_callback(check)


def _plain(value: Any) -> Any:
    """ROS has no tuples, and its YAML parser cannot read an empty list back: that goes as text."""
    return (list(value) or "[]") if isinstance(value, tuple) else value


def _descriptor(spec: Setting) -> ParameterDescriptor:
    # Dynamic typing lets `10` and "5e-06" reach `Setting.parse` instead of being refused.
    descriptor = ParameterDescriptor(
        description=spec.description, read_only=not spec.live, dynamic_typing=True
    )
    if spec.choices:
        descriptor.additional_constraints = f"One of: {', '.join(spec.choices)}"
    elif math.isfinite(spec.low) and isinstance(spec.default, float):
        limits = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [limits]
    elif math.isfinite(spec.low):
        descriptor.additional_constraints = f"From {spec.low:g} to {spec.high:g}"
    return descriptor
