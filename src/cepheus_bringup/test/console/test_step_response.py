import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import lsim

from cepheus_bringup.console.step_response import step_figures
from ff_common.errors import FreefloatError

TIME = np.arange(-100, 2000) * 0.005
STEP = 1.0 * (TIME > 0)


def second_order(time, frequency, damping):
    """The unit step response of ω² / (s² + 2ζωs + ω²), for ζ < 1."""
    time, root = np.maximum(time, 0), np.sqrt(1 - damping**2)
    swing = np.sin(frequency * root * time + np.arccos(damping))
    return 1 - np.exp(-damping * frequency * time) * swing / root


@pytest.mark.parametrize("seed", range(20))
def test_figures_match_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    frequency, damping, gain = rng.uniform([5, 0.25, 0.8], [20, 0.95, 1.1])
    start, size = rng.uniform(-1, 1), rng.choice([-1, 1]) * rng.uniform(0.01, 0.2)
    response = start + gain * size * second_order(TIME, frequency, damping)

    figures = step_figures(1.8e9 + TIME, start + size * STEP, response)

    peak = np.pi / (frequency * np.sqrt(1 - damping**2))
    early, late = (
        brentq(lambda t, level=level: second_order(t, frequency, damping) - level, 0, peak)
        for level in (0.1, 0.9)
    )
    assert figures.rise_time == pytest.approx(late - early, rel=3e-3)
    assert figures.overshoot == pytest.approx(np.exp(-damping * frequency * peak), abs=1e-3)
    assert figures.steady_error == pytest.approx((1 - gain) * size, abs=1e-5)
    assert figures.reference_rise_time < 0.005


def test_a_smooth_reference_shows_in_its_own_rise_time():
    def quintic(share):
        return 10 * share**3 - 15 * share**4 + 6 * share**5

    reference = quintic(np.clip(TIME / 0.5, 0, 1))
    response = lsim(([100**2], [1, 200, 100**2]), reference, TIME - TIME[0])[1]

    figures = step_figures(TIME, reference, response)

    own = 0.5 * (1 - 2 * brentq(lambda share: quintic(share) - 0.1, 0, 1))
    assert figures.reference_rise_time == pytest.approx(own, rel=1e-3)
    assert figures.rise_time == pytest.approx(own, rel=0.02)
    assert figures.largest_error == pytest.approx(2 / 100 * 1.875 / 0.5, rel=0.02)  # lag × rate


CLEAN = second_order(TIME, 10, 0.7)
KEPT = (TIME < 0.1) | (TIME > 0.2)


@pytest.mark.parametrize(
    ("time", "reference", "response", "reason"),
    [
        (TIME, STEP, CLEAN + 0.1 * np.exp(-((TIME - 5) ** 2) / 0.01), "disturbed"),
        (TIME, STEP, CLEAN + 0.1 * np.exp(-((TIME - 3) ** 2) / 0.01), "disturbed"),
        (TIME, STEP, second_order(TIME, 10, 0.01), "not settled"),
        (TIME, STEP, second_order(TIME, 0.2, 0.9), "not settled"),
        (TIME, STEP, CLEAN + 0.3 * np.minimum(TIME, 0), "not at rest"),
        (TIME, STEP, 0.2 * CLEAN, "only 20%"),
        (TIME, STEP, -CLEAN, "only 0%"),
        (TIME, STEP - 0.5 * (TIME > 3), CLEAN, "turned back"),
        (TIME, np.where(TIME > 3, np.nan, STEP), CLEAN, "stopped following"),
        (TIME, 0 * STEP, CLEAN, "no step"),
        (TIME[KEPT], STEP[KEPT], CLEAN[KEPT], "missing"),
        (TIME[99:], STEP[99:], CLEAN[99:], "too short"),
    ],
)
def test_what_is_no_clean_step_gets_no_figures(time, reference, response, reason):
    with pytest.raises(FreefloatError, match=reason):
        step_figures(time, reference, response)
