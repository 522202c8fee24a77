"""Which names of frames mean the world."""

from ff_common.errors import FreefloatError


class WorldFrames:
    """The world is "", "world", the frame of mocap's poses, and `others`, separated by spaces.

    Attributes:
        mocap: The frame that mocap's latest pose names.
    """

    def __init__(self, others: str = "") -> None:
        self._others, self.mocap = others.split(), ""

    def check(self, frame: str) -> None:
        """Refuse any other frame. As in tf2, a leading slash does not count."""
        known = {name.lstrip("/") for name in ("world", self.mocap, *self._others)} - {""}
        if frame and frame.lstrip("/") not in known:
            raise FreefloatError(
                f"Frame '{frame}' is not the world, which is {' or '.join(sorted(known))}. "
                "Transform to that, or add the frame to mocap.world_frames if it is the same."
            )
