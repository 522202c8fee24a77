"""Control laws: small objects from (state, reference) to the arm's torque."""

from dataclasses import fields
from typing import Any

from ff_common.errors import UnknownNameError
from ff_controllers.laws.base import Law
from ff_controllers.laws.cartesian import CartesianComputedTorque, Tjc, TjcAmc
from ff_controllers.laws.gains import Gains
from ff_controllers.laws.impedance import FeedbackLinearization, Impedance
from ff_controllers.laws.joint import ComputedTorque, Pd, PdcAmc
from ff_controllers.laws.reactionless import Reactionless

LAWS: dict[str, type[Law]] = {
    "pd": Pd,
    "pdc_amc": PdcAmc,
    "computed_torque": ComputedTorque,
    "tjc": Tjc,
    "tjc_amc": TjcAmc,
    "cartesian_computed_torque": CartesianComputedTorque,
    "reactionless": Reactionless,
    "impedance": Impedance,
    "feedback_linearization": FeedbackLinearization,
}
"""Each law's class by its name. Derive a law of your own from the nearest one."""

_OPTIONS = tuple(field.name for field in fields(Law))


def make_law(name: str, gains: Gains | None = None, **options: Any) -> Law:
    """Make a control law, to be called as `law(state, reference)`.

    Args:
        name: One of `LAWS`.
        gains: Its gains; by default ω = 10 rad/s and ζ = 1.
        **options: The further attributes of `Law`, such as `pose=True`.

    Returns:
        The law.

    Raises:
        FreefloatError: If the name or an option is unknown, or `gains` is no `Gains`.
    """
    if name not in LAWS:
        raise UnknownNameError("law", name, LAWS)
    for option in options:
        if option not in _OPTIONS:
            raise UnknownNameError("option", option, _OPTIONS)
    return LAWS[name](Gains() if gains is None else gains, **options)
