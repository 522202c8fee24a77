"""`Log`: one recorded run, whatever its format was."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError


class Track(NamedTuple):
    """A marker in the world, on the log's clock.

    Attributes:
        times: Shape (M,) [s].
        places: Shape (M, 3) [m].
        rotations: From marker to world, shape (M, 3, 3); None for a marker that is only a point.
    """

    times: Array
    places: Array
    rotations: Array | None


class Gyro(NamedTuple):
    """What a gyro on the base measured, on the log's clock.

    Attributes:
        times: Shape (G,) [s].
        rates: The base's angular velocity in its own frame [rad/s], shape (G, 3).
    """

    times: Array
    rates: Array


@dataclass(frozen=True, repr=False)
class Log:
    """One run: the joints' positions, and the base's pose or else its gyro.

    `read_log` makes one from a file, with times counted from the first joint sample. To fit data
    from elsewhere, make one from arrays or lists.

    Attributes:
        name: What messages and results call it.
        times: Of the joint samples, increasing [s], shape (T,).
        positions: Of all moving joints in the URDF's order, unwrapped [rad or m], shape (T, n).
        pose_times: Of the base's poses, increasing [s], shape (N,). Empty in a gyro's log.
        rotations: From base to world, shape (N, 3, 3).
        places: The base's origin in the world [m], shape (N, 3); None if it was not recorded.
        warnings: What was wrong with the file, and was worked around.
        torques: What the motors gave from the sample before up to each of `times`, at the joints
            [N m], shape (T, n). NaN where it is not known; None if none was recorded.
        tip: A marker on the tip, as (times, places, rotations) in the world; or None.
        gyro: (times [s], rates [rad/s] in the base frame, shape (G, 3)). A fit uses it only where
            there are no poses.
        own_clock: Whether the poses' times were shifted to match the joints'. What a fit finds as
            their latency is then only the offset that is left, and not the mocap's own.

    Raises:
        FreefloatError: An array has the wrong shape, or times do not increase.
    """

    name: str
    times: Array
    positions: Array
    pose_times: Array = field(default_factory=lambda: np.empty(0))
    rotations: Array = field(default_factory=lambda: np.empty((0, 3, 3)))
    places: Array | None = None
    warnings: tuple[str, ...] = ()
    torques: Array | None = None
    tip: Track | None = None
    gyro: Gyro | None = None
    own_clock: bool = False

    def __post_init__(self) -> None:
        times, pose_times = _times("times", self.times), _times("pose_times", self.pose_times)
        positions = _shaped("positions", self.positions, len(times), None)
        checked: dict[str, object] = {
            "times": times,
            "positions": positions,
            "pose_times": pose_times,
            "rotations": _shaped("rotations", self.rotations, len(pose_times), 3, 3),
        }
        if self.places is not None:
            checked["places"] = _shaped("places", self.places, len(pose_times), 3)
        if self.torques is not None:
            checked["torques"] = _shaped("torques", self.torques, *positions.shape)
        if self.tip is not None:
            seen, places, turns = _times("tip.times", self.tip[0]), *self.tip[1:]
            turns = None if turns is None else _shaped("tip.rotations", turns, len(seen), 3, 3)
            checked["tip"] = Track(seen, _shaped("tip.places", places, len(seen), 3), turns)
        if self.gyro is not None:
            seen = _times("gyro.times", self.gyro[0])
            checked["gyro"] = Gyro(seen, _shaped("gyro.rates", self.gyro[1], len(seen), 3))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        seconds = np.ptp(self.times) if len(self.times) else 0.0
        parts = [f"{seconds:.3g} s", "{} samples of {} joints".format(*self.positions.shape)]
        parts += [f"{len(self.pose_times)} poses"] * bool(len(self.pose_times))
        parts += [name for name in ("gyro", "torques", "tip") if getattr(self, name) is not None]
        return f"<Log '{self.name}': {', '.join(parts)}>"


def _shaped(name: str, values: object, *shape: int | None) -> Array:
    """As an array of this shape, in which None is any length."""
    wanted = ", ".join("n" if size is None else str(size) for size in shape)
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise FreefloatError(f"A log's {name} must be numbers of shape ({wanted}).") from None
    if array.size == shape[0] == 0:
        return array.reshape([size or 0 for size in shape])
    if array.ndim != len(shape) or any(
        size not in (None, found) for size, found in zip(shape, array.shape, strict=True)
    ):
        raise FreefloatError(f"A log's {name} must have shape ({wanted}), not {array.shape}.")
    return array


def _times(name: str, values: object) -> Array:
    times = _shaped(name, values, None)
    if not (np.diff(times) > 0).all():
        raise FreefloatError(f"A log's {name} must increase from each sample to the next.")
    return times
