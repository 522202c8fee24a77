"""`CartesianPlanner`: the attitudes from which a tip path works, and the motion along it."""

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_rows, as_vector
from ff_common.errors import FreefloatError, UnknownNameError
from ff_common.lazy import lazy
from ff_controllers.planning.cartesian import attitudes
from ff_controllers.planning.cartesian.attitudes import Candidate, Ranges
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.path_motion import (
    BlockedError,
    best_start,
    follow_within_limits,
)
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_controllers.planning.motion import Motion, checked_duration
from ff_controllers.safety.singularity_warning import default_margin
from ff_dynamics import Robot
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.rotations import from_quaternion, to_quaternion
from ff_dynamics.mechanics.workspace import Workspace

ELBOWS = {"any": "", "positive": "elbow_positive", "negative": "elbow_negative"}


class CartesianPlanner:
    """Keeps a tip path clear of dynamic singularities. Nanos & Papadopoulos (2012).

    Whether a path meets one depends on the base's attitude at the start. An attitude is a yaw
    [rad] for a planar robot, and a quaternion from base to world, scalar last, for a spatial one.

    Args:
        robot: With one arm of as many joints as the path has dimensions, d: 2 or 3.
        waypoints: From the mass centre, in the world's axes [m], shape (N, d). A cubic spline joins
            them, with quintic timing.
        duration: Of the move [s].
        momentum: In the world [N m s], shape (3,); for a planar robot, one number will do.
        margin: The least |S| on the way, where S is D det J_q if planar and det J_q if spatial. By
            default 3 % or 0.5 % of the largest.
        elbow: The arm's branch: "any", "positive" or "negative".

    Raises:
        FreefloatError: If the robot has another arm, or a shape or a name is wrong.
    """

    def __init__(
        self,
        robot: Robot,
        waypoints: ArrayLike,
        duration: float = 20.0,
        *,
        momentum: ArrayLike = 0.0,
        margin: float | None = None,
        elbow: str = "any",
    ) -> None:
        if elbow not in ELBOWS:
            raise UnknownNameError("elbow", elbow, ELBOWS)
        self.robot, self._branch, model = robot, ELBOWS[elbow], BatchModel(robot)
        points = as_rows(waypoints, model.size, "waypoints")
        carried = robot.momentum_vector(momentum)[-model.turns :]
        self.follower = Follower(
            model, TipPath.through(points, checked_duration(duration), carried)
        )
        self.margin = default_margin(model) if margin is None else margin

    def __repr__(self) -> str:
        return f"CartesianPlanner({self.robot.name!r}, margin={self.margin:.4g})"

    @lazy
    def workspace(self) -> Workspace:
        """The robot's, by a quick search."""
        return Workspace.of(self.robot, quick=True)

    @lazy
    def admissible_deg(self) -> Ranges:
        """For a planar robot, the intervals of yaw [°] that work, for each elbow branch."""
        if not self.robot.planar:
            raise FreefloatError("A spatial robot has no ranges of yaw: use `ranked`.")
        return attitudes.admissible_ranges(self.follower, self.margin)

    @lazy
    def ranked(self) -> list[Candidate]:
        """The starts that work, among 360 attitudes all around, the clearest first."""
        spread = attitudes.spread_attitudes(self.follower)
        return attitudes.candidates(self.follower, self.margin, spread, self._branch)

    @lazy
    def why_unreachable(self) -> str:
        """A sentence on where the path leaves the tip's reach, or "" if it does not."""
        distances = np.linalg.norm(self.follower.path.curve(np.linspace(0, 1, 200), 0), axis=1)
        beyond = self.workspace.out_of_reach(distances)
        return beyond and f"The path is out of reach: it passes {beyond}."

    def nearest(self, attitude: ArrayLike) -> Candidate | None:
        """The start that works and needs the least turn of the base.

        Args:
            attitude: The base's present one.

        Returns:
            That start, or None if no attitude works.

        Raises:
            FreefloatError: If the attitude has the wrong shape.
        """
        arguments = self.follower, self.margin, self._checked(attitude)
        if self.robot.planar:
            return attitudes.nearest_planar(*arguments, self.admissible_deg, self._branch)
        return attitudes.nearest_spatial(*arguments, self.ranked, self._branch)

    def start_at(self, attitude: ArrayLike | None = None) -> Candidate:
        """The start with the most clearance.

        Args:
            attitude: The base's; by default the best of `ranked`.

        Returns:
            That start.

        Raises:
            FreefloatError: If the path cannot be completed from there; it says where it fails.
        """
        if attitude is not None:
            point = best_start(self.follower, self._checked(attitude), self.margin, self._branch)
            return attitudes.described(self.follower, point, self.margin)
        if not self.ranked:
            raise BlockedError(
                self.why_unreachable or "No attitude of the base lets the tip follow this path."
            )
        return self.ranked[0]

    def plan(self, start: Candidate | ArrayLike | None = None) -> Motion:
        """The motion along the path: slower if the joints' limits demand it, and it can be.

        Args:
            start: One that this planner found, or an attitude as for `start_at`.

        Returns:
            Joint, attitude and torque histories.

        Raises:
            FreefloatError: If the path is blocked, or would pass a rate or torque limit.
        """
        start = start if isinstance(start, Candidate) else self.start_at(start)
        point = np.concatenate([[0.0], start.attitude, start.positions])
        return follow_within_limits(self.follower, point)

    def _checked(self, attitude: ArrayLike) -> Array:
        if self.robot.planar:
            return as_vector(attitude, 1, "A planar attitude")
        return to_quaternion(from_quaternion(attitude))
