"""Where the mass centre lies for any joint positions, from the base's measured place.

    p + R Σ_a F_a s̄_a = c(t)

The mass centre c moves smoothly however the arm does: only tilt and drag accelerate it. So within
each short window it is a free cubic, less the drag on the base's own path, and s̄ is linear.
"""

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.segments import Segment, integral, interpolate
from ff_identification.parameters.linear_evidence import Evidence, triangular
from ff_identification.parameters.stacks import cross

CALIBRATION = 1e-4
"""No length is taken to be known better than this [m], whatever the noise alone would allow."""
_WINDOW = 5.0  # s
_FEWEST = 10  # places in a window
_CORRELATED = 0.2  # s: position noise counts as one independent sample in this time


def locate_mass_centre(fit: OutputError) -> Evidence | None:
    """Evidence on the mass centre's parameters, or None where no places were recorded.

    It also tells the attitude models the lever through which drag on the base's travel acts.
    """
    regressor = fit.regressor
    dimensions = 2 if regressor.robot.planar else 3
    placed = [model for model in fit.models if model.segment.places is not None]
    if not placed:
        return None
    blocks = []
    for model in placed:
        segment, places = model.segment, np.asarray(model.segment.places)
        swept = integral((places[1:] + places[:-1]) / 2 * np.diff(segment.pose_times)[:, None])
        rows = np.concatenate([swept[..., None], _directions(fit, segment), -places[..., None]], -1)
        count = max(round(np.ptp(segment.pose_times) / _WINDOW), 1)
        seated = np.ones(len(places), dtype=bool) if segment.seated is None else segment.seated
        for span in np.array_split(np.arange(len(places)), count):
            window = span[seated[span]]
            if len(window) >= _FEWEST:
                blocks.append(_weighted(segment.pose_times[window], rows[window, :dimensions]))
    drag_anchor = np.eye(1, len(regressor.prior_centre) + 2)  # drag times are longer than a second
    found = Evidence.of_rows(np.vstack([*blocks, drag_anchor]), unwanted=1)
    found = found.blurred(np.full(len(regressor.prior_centre), CALIBRATION))

    anchor = np.eye(len(regressor.prior_centre)) / (0.1 * regressor.robot.reach)
    target = np.concatenate([found.target, anchor @ regressor.prior_centre])
    centre = np.linalg.lstsq(np.vstack([found.root, anchor]), target, rcond=None)[0]
    for model in placed:
        lever = _directions(fit, model.segment) @ centre
        swirl = cross(
            (lever[1:] + lever[:-1]) / 2, np.diff(np.asarray(model.segment.places), axis=0)
        )
        model.travel = integral(swirl)[:, -model.segment.turned.shape[1] :]
    return found


def _directions(fit: OutputError, segment: Segment) -> Array:
    """R F at the poses, shape (N, 3, c)."""
    taken_at = segment.pose_times - fit.of_logs[segment.log, 0]
    positions = interpolate(taken_at, segment.times, segment.link_positions(fit.plays))
    axes = fit.regressor.geometry.axes(positions, 0 * positions)
    return segment.rotations @ axes.directions[fit.regressor.centre_entries].T


def _weighted(times: Array, rows: Array) -> Array:
    """One window's equations without their cubic, without wild places, in standard deviations."""
    keep = np.ones(len(times), dtype=bool)
    for _ in range(3):
        cubic = np.linalg.qr(np.vander(times[keep] - times.mean(), 4))[0]
        kept = rows[keep]
        flat = (kept - np.tensordot(cubic, np.tensordot(cubic.T, kept, 1), 1)).reshape(
            -1, rows.shape[-1]
        )
        misses = (
            flat[:, -1] - flat[:, :-1] @ np.linalg.lstsq(flat[:, :-1], flat[:, -1], rcond=1e-6)[0]
        )
        distance = np.abs(misses).reshape(len(kept), -1).max(axis=1)
        wild = distance > 6 * np.median(distance) + 1e-7
        if not wild.any():
            break
        keep[np.flatnonzero(keep)[wild]] = False
    repeats = max(_CORRELATED * len(times) / np.ptp(times), 1.0)
    return triangular(flat / (max(misses.std(), 1e-7) * np.sqrt(repeats)))
