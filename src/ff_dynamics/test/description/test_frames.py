import pytest

from ff_dynamics import FreefloatError
from ff_dynamics.description.frames import WorldFrames


def test_only_the_names_of_the_world_pass():
    frames = WorldFrames("map /table")
    for name in ("camera_link", "optitrack"):
        with pytest.raises(FreefloatError, match=f"'{name}' is not .* map or table or world"):
            frames.check(name)
    frames.mocap = "/optitrack"
    for name in ("", "world", "/world", "map", "table", "optitrack"):
        frames.check(name)
