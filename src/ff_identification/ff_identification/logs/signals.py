"""What a recording holds, before anything is known of its meaning."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ff_common.arrays import Array


class Signal(NamedTuple):
    """Samples as recorded. `stamps` are the sender's own times [s]: 0 where it gave none."""

    received: Array
    stamps: Array
    values: Array


@dataclass
class Recording:
    """Signals by name.

    Attributes:
        scalars: CSV columns, scalar topics, joints as `TOPIC/JOINT/position` and `/effort`, and
            arrays as `TOPIC/data[0]`.
        poses: Pose topics, with x, y, z, qx, qy, qz, qw in each row.
        frames: The `frame_id` of each Imu topic, whose rates are `TOPIC/angular_velocity/x`.
        contents: The topics or columns, for telling the user what was found.
        warnings: Damage that was worked around.
    """

    scalars: dict[str, Signal] = field(default_factory=dict)
    poses: dict[str, Signal] = field(default_factory=dict)
    contents: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    frames: dict[str, str] = field(default_factory=dict)
