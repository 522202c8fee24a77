"""A point of a trajectory. It stands apart so that nodes can have it without SciPy's splines."""

from typing import NamedTuple

from ff_common.arrays import Array, brief


class Sample(NamedTuple):
    """A point of a joint trajectory, which is what a joint law follows.

    Each part has shape (a,) at one time, and (T, a) at several.

    Attributes:
        position: [rad].
        rate: [rad/s].
        acceleration: [rad/s²].
    """

    position: Array
    rate: Array
    acceleration: Array

    def __repr__(self) -> str:
        parts = (f"{name}={brief(part)}" for name, part in zip(self._fields, self, strict=True))
        return f"Sample({', '.join(parts)})"
