"""Snapshots of a moving robot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from ff_common.arrays import Array
from ff_dynamics import State, Tip
from ff_dynamics.mechanics.stick_figure import base_outline, bones

_SNAPSHOTS = 7


def draw_motion(axes: Any, states: Sequence[State], path: Array | None = None) -> None:
    """The robot from light to dark, the tip's trail, and the `path` that it was to follow."""
    planar = states[0].robot.planar
    size = 2 if planar else 3

    def line(points: Array, *style: str, **options: Any) -> None:
        axes.plot(*points[:, :size].T, *style, **options)

    for share in np.linspace(0, 1, _SNAPSHOTS):
        state = states[round(share * (len(states) - 1))]
        colour = colormaps["Blues"](0.3 + 0.7 * share)
        line(base_outline(state), color=colour, linewidth=0.8)
        for bone in bones(state):
            line(bone, "o-", color=colour, markersize=2.5, linewidth=1.8)
    if path is not None:
        line(path, "--", color="black", linewidth=0.9, label="reference")
    line(np.array([Tip(state).position for state in states]), color="tab:orange", label="tip")
    line(states[-1].mass_centre[None], "+", color="tab:red", label="mass centre")
    axes.set(xlabel="x [m]", ylabel="y [m]", **({} if planar else {"zlabel": "z [m]"}))
    axes.set_aspect("equal", adjustable="datalim")
    if not planar:
        axes.locator_params(nbins=4)
        axes.set_box_aspect(None, zoom=0.85)
