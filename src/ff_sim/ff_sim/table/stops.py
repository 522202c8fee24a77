"""Where the plant's stops lie: gear teeth, end stops and the table's edge."""

import numpy as np

from ff_common.arrays import Array
from ff_sim.table.floating_body import FloatingBody
from ff_sim.table.friction_and_stops import Resistance
from ff_sim.table.settings import SimSettings

_EDGES = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])  # outward, in the world


class Stops:
    """The force of a body's stops, and of its motors' friction, which is solved for with them.

    Args:
        body: What they act on.
        settings: Which stops there are.
        play: Of all moving joints [rad], shape (n,).
        friction, damping: Likewise [N m, N m s/rad].

    Attributes:
        exist: Whether there is any stop or friction at all.
    """

    def __init__(
        self,
        body: FloatingBody,
        settings: SimSettings,
        play: Array,
        friction: Array,
        damping: Array,
    ) -> None:
        self._body, robot = body, body.robot
        units = np.eye(body.model.nv)
        links, motors = units[body.links], units[body.motors]
        half = np.where(play > 0, play / 2, np.inf)
        stops = [(motors - links, half), (links - motors, half)]
        if settings.end_stops:
            stops += [(links, robot.upper), (-links, -robot.lower)]
        self._has_edges = robot.planar and bool(settings.table_size)
        if self._has_edges:
            room = np.array(settings.table_size) / 2 - settings.base_radius
            stops.append((_EDGES @ units[:3], np.tile(room, 2)))
        outward, limits = map(np.concatenate, zip(*stops, strict=True))
        outward, self._limits = outward[np.isfinite(limits)], limits[np.isfinite(limits)]
        self._outward = np.insert(outward, 3, 0.0, axis=1)  # A quaternion has four coordinates.
        self._resistance = Resistance(
            friction @ motors, damping @ motors, outward, settings.stiction
        )
        self.exist = self._resistance.rubs or len(outward) > 0

    def force(self, motion: Array, applied: Array, step: float) -> Array | float:
        """Over the next step, against the generalized force that is `applied`."""
        body, resistance = self._body, self._resistance
        coordinates, speeds = motion[body.coordinates], motion[body.speeds]
        gaps = self._limits - self._outward.dot(coordinates)
        if not resistance.rubs and gaps.min() > 0.05 + 2 * step * np.abs(speeds).max():
            return 0.0
        if self._has_edges:
            resistance.stops[-4:, :3] = _EDGES.dot(body.level_rotation(motion))
        inertia, bias = body.terms(motion)
        return resistance.force(inertia, speeds, applied - bias, step, gaps)
