from dataclasses import dataclass

import pytest

from ff_common.errors import FreefloatError
from ff_common.settings import setting, updated


@dataclass(frozen=True)
class Group:
    gain: float = setting(1.0, "", 0, 100)
    count: int = setting(1, "")
    flag: bool = setting(False, "")
    mode: str = setting("a", "", choices=("a", "b"))
    axes: tuple = setting((), "", 0, 10)


def test_values_are_read_as_people_write_them():
    changes = {"gain": "5e-06", "count": 3.0, "flag": "True", "axes": "[1, 2e0]"}
    assert updated(Group(), changes) == Group(5e-6, 3, True, "a", (1.0, 2.0))
    assert updated(Group(), {"gain": 10, "axes": 4}) == Group(gain=10.0, axes=(4.0,))
    assert updated(Group(axes=(1.0,)), {"axes": None}) == Group()


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("gain", -1, "must lie in 0 to 100"),
        ("gain", "nan", "finite number"),
        ("gain", True, "finite number"),
        ("count", 1.5, "whole number"),
        ("flag", 2, "true or false"),
        ("mode", "c", "Choose from: a, b"),
        ("axes", [1, 11], "must lie in"),
        ("gain", None, "has no value"),
        ("gian", 1, "No setting 'gian'"),
    ],
)
def test_bad_values_are_refused_with_the_reason(name, value, reason):
    with pytest.raises(FreefloatError, match=reason):
        updated(Group(), {name: value})
