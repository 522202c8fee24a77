"""Model, simulate, control and identify free-floating space manipulators.

This is the whole public interface. It needs no ROS, and loads each part when it is first used:
`__init__.pyi` says where every name comes from.

Units are SI and radians unless a name says `deg`. Quaternions are scalar last. In shapes, n counts
a robot's moving joints and a those of its arm. Lists will do wherever an array is taken.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

_HOMES = {
    alias.name: str(line.module)
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'freefloat' has no attribute '{name}'", name=name)
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
