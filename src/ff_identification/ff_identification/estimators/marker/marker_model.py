"""Where the tip's marker should be as seen from the base, and the least squares that fit it."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_identification.estimators.marker.sightings import Sightings
from ff_identification.parameters.tip_chain import TipChain

_CORRELATED = 0.5  # s: a marker's errors count as one independent sample in this time
_PLAY_SPREAD = np.radians(0.5)  # decides only for a link that never changes sides
_DEPENDENT = 2e-3  # URDFs write 1.57 for a right angle
_ASKEW = 0.3  # rad
_WILD = 5.0  # times the median miss


class MarkerModel:
    """The unknowns are the chain's corrections, then the marker's, the plays and the latencies.

    Attributes:
        names: Of the unknowns.
        kinds: A correction's kind, or "marker" (its place in the tip's frame), "attitude" (its
            turn from `mounting`), "play" or "latency".
        values: Changes from the URDF [m, rad, s].
        mounting: Roughly the rotation from the marker's frame to the tip's; none if they are near.
        misses: Each sighting's distance from the model [m].
    """

    def __init__(self, chain: TipChain, sightings: Sightings, latencies: Array) -> None:
        self.chain, self.sightings, robot = chain, sightings, chain.robot
        others = {
            "marker": [f"{robot.tip}.{axis}" for axis in "xyz"],
            "attitude": [f"{robot.tip}.{axis}" for axis in "xyz"],
            "play": robot.arm_names,
            "latency": [str(index) for index in range(len(latencies))],
        }
        self.names = [each.name for each in chain.corrections]
        self.names += [f"{kind}({owner})" for kind, owners in others.items() for owner in owners]
        self.kinds = np.array([name.partition("(")[0] for name in self.names])
        self.values = np.zeros(len(self.names))
        self._declared_plays = np.array([robot.drives[index].play for index in robot.arm])
        self.values[self.kinds == "play"] = self._declared_plays
        self.values[self.kinds == "latency"] = latencies
        self._axes = robot.level[:2] if robot.planar else np.eye(3)
        self._noise = np.array([1e-3 * robot.reach, 1e-3])  # of place and attitude, at first
        self.mounting, self.misses = Rotation.identity(), np.zeros(0)
        if (oriented := sightings.oriented).any():
            tips = self._tip_poses(self.values)[1][oriented]
            gaps = tips.swapaxes(1, 2) @ sightings.rotations[oriented]
            if (mean := Rotation.from_matrix(gaps).mean()).magnitude() > _ASKEW:
                self.mounting = mean

    def of(self, kind: str) -> Array:
        """The present values of one kind."""
        return self.values[self.kinds == kind]

    def in_plane(self, vector: Array) -> Array:
        """What the marker can show of a vector in the tip's frame: on a table, not its height."""
        rotation = self._tip_poses(self.values)[1][0]
        return self._axes @ rotation @ vector

    @property
    def misalignment(self) -> float:
        """The angle between the marker's frame and the tip's [rad]."""
        return float((Rotation.from_rotvec(self.of("attitude")) * self.mounting).magnitude())

    def choose(self, priority: Sequence[str]) -> tuple[list[int], dict[int, list[int]]]:
        """The unknowns to fit, earlier kinds first; and for each other, those that act alike."""
        columns = self._jacobian(np.ones(len(self.sightings.times)))
        sizes = np.linalg.norm(columns, axis=0)
        seen = sizes > _DEPENDENT * sizes[self.kinds == "mount"].max() * self.chain.robot.reach / 10
        columns = columns / np.maximum(sizes, 1e-12)
        chosen: list[int] = []
        alike = {}
        for kind in priority:
            for index in np.flatnonzero((self.kinds == kind) & seen).tolist():
                shares = np.linalg.lstsq(columns[:, chosen], columns[:, index], rcond=None)[0]
                if np.linalg.norm(columns[:, chosen] @ shares - columns[:, index]) > _DEPENDENT:
                    chosen.append(index)
                else:
                    alike[index] = [chosen[i] for i in np.flatnonzero(np.abs(shares) > 0.02)]
        return chosen + np.flatnonzero(np.isin(self.kinds, ["play", "latency"])).tolist(), alike

    def solve(self, free: list[int]) -> Array:
        """Fit the `free` unknowns, with the others at zero. Returns all standard deviations."""

        def expanded(some: Array) -> Array:
            values = np.zeros(len(self.values))
            values[free] = some
            return values

        weights = np.ones(len(self.sightings.times))
        for loss in ("soft_l1", "linear"):
            found = least_squares(
                lambda some, weights: self._residuals(expanded(some), weights),
                self.values[free],
                loss=loss,
                x_scale=0.01,
                ftol=1e-3,
                max_nfev=20,
                args=(weights,),
            )
            self.values = expanded(found.x)
            weights = self._reweigh()
        columns = self._jacobian(weights)[:, free]
        information = columns.T @ columns + 1e-6 * np.eye(len(free))
        return expanded(np.sqrt(np.diag(np.linalg.inv(information))))

    def _reweigh(self) -> Array:
        """Take the noise from the misses. Returns each sighting's weight, zero for a wild one."""
        oriented, errors = self.sightings.oriented, self._errors(self.values)
        self.misses, turns = (np.linalg.norm(each, axis=1) for each in errors)
        medians = np.array(
            [np.median(self.misses), np.median(turns[oriented]) if oriented.any() else 0]
        )
        self._noise = np.maximum(1.5 * medians, 1e-6)
        tame = (self.misses < _WILD * self._noise[0]) & (turns < _WILD * self._noise[1])
        times = self.sightings.times + 1e6 * self.sightings.logs
        independent = len(np.unique(times // _CORRELATED))
        return tame * np.sqrt(independent / len(times))

    def _jacobian(self, weights: Array) -> Array:
        return approx_fprime(self.values, self._residuals, 1e-7, weights)

    def _residuals(self, values: Array, weights: Array) -> Array:
        places, turns = self._errors(values)
        rows = np.hstack([places / self._noise[0], turns / self._noise[1]]) * weights[:, None]
        plays = (values[self.kinds == "play"] - self._declared_plays) / _PLAY_SPREAD
        return np.concatenate([rows.ravel(), plays])

    def _errors(self, values: Array) -> tuple[Array, Array]:
        """Measured less predicted place [m] and attitude [rad]; on a table, only within it."""
        seen, (places, rotations) = self.sightings, self._tip_poses(values)
        places = places + rotations @ values[self.kinds == "marker"]
        mounting = (
            Rotation.from_rotvec(values[self.kinds == "attitude"]) * self.mounting
        ).as_matrix()
        gaps = seen.rotations @ (rotations @ mounting).swapaxes(1, 2)
        turns = (gaps - gaps.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2 * seen.oriented[:, None]
        return (seen.places - places) @ self._axes.T, turns @ self.chain.robot.turning_axes

    def _tip_poses(self, values: Array) -> tuple[Array, Array]:
        plays, latencies = values[self.kinds == "play"], values[self.kinds == "latency"]
        positions = self.sightings.link_positions(plays, latencies)
        return self.chain.tip_poses(positions, values[: len(self.chain.corrections)])
