"""What a recording holds, before anything is known of its meaning."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ff_common.arrays import Array


class Signal(NamedTuple):
    """Samples as recorded. `stamps` are the sender's own times [s]: 0 where it gave none."""

    received: Array
    stamps: Array
    values: Array

    def rows(self, which: Any) -> "Signal":
        """Only some samples, by mask or by index."""
        return Signal(*(part[which] for part in self))


@dataclass(eq=False)
class Recording:
    """Signals by name.

    Attributes:
        scalars: CSV columns, scalar topics, joints as `TOPIC/JOINT/position` and `/effort`, and
            arrays as `TOPIC/data[0]`.
        poses: Pose topics, `TOPIC/FRAME` or `TOPIC/BODY`, and an export's bodies, with x, y, z, qx,
            qy, qz, qw in each row.
        plain: The pose topics whose type is a bare or stamped pose or transform.
        topics: The type of each topic, and when its messages were received [s].
        losses: From when to when damage took messages, in times of receipt [s].
        form: The file's format, in words.
        up_axis: What is usual in a mocap export, whose poses are in metres; else "".
        clock: The columns or vectors that its times come from.
        roles: What each signal was taken for.
        notes: Choices and ordinary repairs that were made in reading it.
        frames: The `frame_id` of each Imu topic, whose rates are `TOPIC/angular_velocity/x`.
        contents: The topics or columns, for telling the user what was found.
        warnings: Damage that was worked around.
    """

    scalars: dict[str, Signal] = field(default_factory=dict)
    poses: dict[str, Signal] = field(default_factory=dict)
    contents: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    frames: dict[str, str] = field(default_factory=dict)
    plain: set[str] = field(default_factory=set)
    topics: dict[str, tuple[str, Array]] = field(default_factory=dict)
    losses: list[tuple[float, float]] = field(default_factory=list)
    path: Path = Path()
    form: str = ""
    up_axis: str = ""
    clock: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def change(self, function: Callable[[Signal], Signal]) -> None:
        """Pass every signal through `function`, and forget those of which nothing is left."""
        self.scalars, self.poses = (
            {name: new for name, old in signals.items() if len((new := function(old)).values)}
            for signals in (self.scalars, self.poses)
        )
