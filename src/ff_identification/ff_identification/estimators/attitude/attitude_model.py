"""How the base should have turned, given the encoders: the model behind the output error.

    D δθ = Rᵀ h δt − Dq δq,        h = h₀ − b θ + b_t ∫ (c − p) × dp

θ is the base's turn, p its place and c the mass centre. Viscous drag acts on both the turn (b) and
the travel (b_t) of the base. Only increments of the encoders enter; nothing is differentiated.
q is the links' position: the encoders' plus each link's place within its play.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.noise_weights import spectrum
from ff_identification.estimators.segments import Segment, integral, interpolate
from ff_identification.parameters.barycentric import Axes
from ff_identification.parameters.regressor import Regressor
from ff_identification.parameters.stacks import cross, inverted, times

LOG_UNKNOWNS = 3
"""Each log has its own latency [s], turning drag b [N m s] and travel drag b_t [N s/m]."""
_NUDGE = 1e-5  # rad of play, for its derivative


class IndefiniteError(Exception):
    """The parameters give the robot an inertia that is not positive."""


@dataclass
class AttitudeModel:
    """One segment, with its own unknowns: the offset of θ, and h₀ [N m s], each of shape (r,)."""

    regressor: Regressor
    segment: Segment
    own: Array
    keep_axes: bool = True
    travel: Array | None = None
    """∫ (c − p) × dp at the poses [m²], shape (N, r), once the mass centre is known."""
    _axes: dict[bytes, Axes] = field(default_factory=dict, init=False, repr=False)
    _latest: dict[bytes, Array] = field(default_factory=dict, init=False, repr=False)

    def axes(self, plays: Array) -> Axes:
        """At the middle of each step between joint samples, with the step's increments."""
        key = plays.tobytes()
        axes = self._axes.get(key) or self._axes_with(plays)
        self._axes = {key: axes} if self.keep_axes else {}
        return axes

    @cached_property
    def slip_spectra(self) -> Array:
        """The `spectrum` of the segment's slips, shape (F, r, s)."""
        return spectrum(self.segment, self.segment.slip_steps())

    def residual(
        self, parameters: Array, plays: Array, of_log: Array, jacobian: bool = False
    ) -> tuple[Array, Array]:
        """Measured less predicted θ [rad], shape (N, r), and the prediction's Jacobian.

        The Jacobian's columns are the own unknowns, those of the log, the plays, and π. It is
        empty unless asked for. `plays` is empty for a segment without sides.
        """
        segment = self.segment
        travel = np.zeros_like(segment.turned) if self.travel is None else self.travel
        key = b"".join(each.tobytes() for each in (parameters, plays, of_log, self.own, travel))
        if key in self._latest and not jacobian:  # Each check of a fit asks for it anew.
            return self._latest[key].copy(), np.empty(0)

        axes, latency, offset, start_momentum = self.axes(plays), of_log[0], *np.split(self.own, 2)
        step = np.diff(segment.times)[:, None]
        seen_at = (segment.times[1:] + segment.times[:-1]) / 2 + latency
        to_world = segment.to_world(seen_at)
        drags = interpolate(seen_at, segment.pose_times, np.stack([-segment.turned, travel], -1))
        momentum = start_momentum + (drags * of_log[1:]).sum(axis=-1)

        locked, coupled = self.regressor.momentum_terms(axes, parameters)
        inverse = _inverse(locked)
        turn = times(inverse, times(to_world.swapaxes(1, 2), momentum * step) - coupled)
        world_turn = times(to_world, turn)
        angles, taken_at = integral(world_turn), segment.pose_times - latency
        residual = segment.turned - offset - interpolate(taken_at, segment.times, angles)
        self._latest = {key: residual.copy()}
        if not jacobian:
            return residual, np.empty(0)

        size = len(offset)
        response = to_world @ inverse
        per_momentum = response @ to_world.swapaxes(1, 2) * step[..., None]
        late = cross(momentum, world_turn / step) if size == 3 else 0 * momentum
        causes = np.concatenate(
            [np.tile(np.eye(size), (len(step), 1, 1)), late[..., None], drags], -1
        )
        carried = times(locked, turn) + coupled
        by_play = np.zeros((*turn.shape, len(plays)))
        for index, more in enumerate(plays + _NUDGE * np.eye(len(plays))):
            locked, coupled = self.regressor.momentum_terms(self._axes_with(more), parameters)
            by_play[..., index] = (times(locked, turn) + coupled - carried) / _NUDGE
        by_robot = np.concatenate([by_play, self.regressor.columns(axes, turn)], axis=-1)
        steps = [per_momentum @ causes, -response @ by_robot]
        columns = interpolate(taken_at, segment.times, integral(np.concatenate(steps, axis=-1)))
        half = 2 * segment.step
        ahead, behind = (interpolate(taken_at + s, segment.times, angles) for s in (half, -half))
        columns[..., size] -= (ahead - behind) / (2 * half)
        return residual, np.concatenate([np.tile(np.eye(size), (len(residual), 1, 1)), columns], -1)

    def _axes_with(self, plays: Array) -> Axes:
        links = self.segment.link_positions(plays)
        increments = np.diff(links, axis=0), np.diff(self.segment.positions, axis=0)
        return self.regressor.geometry.axes((links[1:] + links[:-1]) / 2, *increments)


def _inverse(locked: Array) -> Array:
    planar = locked.shape[1] == 1
    if not (locked if planar else np.linalg.eigvalsh(locked[::10])).min() > 0:
        raise IndefiniteError
    return inverted(locked)
