"""Described, range-checked settings: one declaration serves YAML files and ROS parameters.

A group of settings is a frozen dataclass whose fields come from `setting`. A field's type is that
of its default: bool, int, float, str, or a tuple of floats.
"""

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from ff_common.errors import FreefloatError, UnknownNameError

T = TypeVar("T")

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclasses.dataclass(frozen=True)
class Setting:
    """What a setting means and which values it takes."""

    default: Any
    description: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = False

    def parse(self, name: str, value: Any) -> Any:
        """`value` in this setting's type. Both `10` and `"5e-06"` count as numbers."""
        if value is None:
            if self.default not in ("", ()):
                raise FreefloatError(f"{name} has no value. Give it one, or leave it out.")
            return self.default
        if isinstance(self.default, bool):
            if str(value).strip().lower() not in _BOOLEANS:
                raise FreefloatError(f"{name} must be true or false, not {value!r}.")
            return _BOOLEANS[str(value).strip().lower()]
        if isinstance(self.default, str):
            if self.choices and value not in self.choices:
                raise UnknownNameError(name, value, self.choices)
            if not isinstance(value, str | int | float):
                raise FreefloatError(f"{name} must be text, not {value!r}.")
            return str(value)
        if isinstance(self.default, tuple):
            if isinstance(value, str):
                value = value.strip("[] ").replace(",", " ").split()
            items = value if hasattr(value, "__iter__") else [value]
            return tuple(self._number(name, item) for item in items)
        number = self._number(name, value)
        if isinstance(self.default, int) and not number.is_integer():
            raise FreefloatError(f"{name} must be a whole number, not {value!r}.")
        return type(self.default)(number)

    def _number(self, name: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise FreefloatError(f"{name} must be a finite number, not {value!r}.")
        if not self.low <= number <= self.high:
            raise FreefloatError(f"{name} must lie in {self.low:g} to {self.high:g}, not {value}.")
        return number


def setting(default: Any, description: str, *bounds: Any, **options: Any) -> Any:
    """A dataclass field that carries its `Setting`."""
    return dataclasses.field(
        default=default, metadata={"setting": Setting(default, description, *bounds, **options)}
    )


def describe(group: Any) -> dict[str, Setting]:
    """The settings of a group (a class or an instance), by name."""
    return {field.name: field.metadata["setting"] for field in dataclasses.fields(group)}


def _changes_of(group: Any) -> str:
    """A group's `repr`, which names only what differs from the defaults."""
    values = {name: (getattr(group, name), spec.default) for name, spec in describe(group).items()}
    changed = (f"{name}={now!r}" for name, (now, default) in values.items() if now != default)
    return f"{type(group).__name__}({', '.join(changed)})"


def checked_group(kind: type[T]) -> type[T]:
    """Decorates a public group: its constructor checks as `updated` does, and takes lists too."""
    known, build = describe(kind), kind.__init__

    @functools.wraps(build)
    def checked(self: Any, *values: Any, **named: Any) -> None:
        given = _parsed(known, dict(zip(known, values, strict=False)) | named)
        build(self, *values[len(known) :], **given)

    kind.__init__, kind.__repr__ = checked, _changes_of  # type: ignore[method-assign]
    return kind


def updated(group: T, changes: Mapping[str, Any], prefix: str = "") -> T:
    """A copy of `group` with `changes`, each parsed and checked."""
    values = _parsed(describe(group), changes, prefix)
    return dataclasses.replace(group, **values)  # type: ignore[type-var]


def _parsed(
    known: dict[str, Setting], values: Mapping[str, Any], prefix: str = ""
) -> dict[str, Any]:
    for name in values:
        if name not in known:
            raise UnknownNameError("setting", f"{prefix}{name}", known)
    return {name: known[name].parse(prefix + name, value) for name, value in values.items()}
