"""One frame's pose from live messages that hold many, as `/tf` and a list of rigid bodies do."""

from collections.abc import Iterable

from ff_dynamics.description.pose_messages import Edge, Sighting, chain_to, composed

_OLDEST = 0.1  # s by which a moving transform of the chain may lag the last one


class PoseTracker:
    """Keeps the latest of each transform, and composes the chain from its root down to `frame`."""

    def __init__(self, frame: str) -> None:
        self._frame = frame.strip("/")
        self._moving: dict[tuple[str, str], Sighting] = {}
        self._static: dict[tuple[str, str], Sighting] = {}
        self._chain: list[Edge] = []

    @property
    def frames_seen(self) -> list[str]:
        """The names of all children so far."""
        return sorted({child for _, child in (*self._moving, *self._static)})

    def add(self, sightings: Iterable[Sighting], static: bool = False) -> Sighting | None:
        """Take a message's. Returns the frame's pose if the chain's last moving part is among them.

        A chain with a part that has ceased to come gives none.
        """
        latest = self._static if static else self._moving
        news = {(each.parent, each.child): each for each in sightings}
        has_grown = not news.keys() <= latest.keys()
        latest |= news
        if has_grown:
            self._chain = chain_to(self._frame, self._moving, self._static)
        pairs = [(edge.parent, edge.child) for edge in self._chain]
        moving = [self._moving[pair] for pair in pairs if pair in self._moving]
        if static or not moving or (moving[-1].parent, moving[-1].child) not in news:
            return None
        if any(moving[-1].stamp - each.stamp > _OLDEST for each in moving):
            return None
        poses = [(self._moving.get(pair) or self._static[pair]).pose for pair in pairs]
        pose = poses[0] if len(poses) == 1 else composed(self._chain, poses)
        return Sighting(self._chain[0].parent, self._frame, moving[-1].stamp, pose)
