"""A slice of `benchmarks/damaged_logs.py`. All data here are simulated."""

import pytest

from damage_trials import pair, trial
from log_damage import DAMAGES


def test_the_undamaged_log_is_fitted(tmp_path):
    assert trial(0, [], tmp_path).outcome == "right"


@pytest.mark.parametrize(
    ("seed", "damages"),
    [
        *(pytest.param(1, [each], id=each.__name__) for each in DAMAGES),
        *((seed, pair(seed)) for seed in range(2)),
    ],
)
def test_a_damaged_log_gets_the_right_answer_or_none(seed, damages, tmp_path):
    found = trial(seed, damages, tmp_path)
    assert found.outcome != "wrong", found
