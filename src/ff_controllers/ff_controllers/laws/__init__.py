"""Control laws: small objects from (state, reference) to the arm's torque."""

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


def make_law(name: str, gains: Gains | None = None, **options: Any) -> Law:
    """The law of that name. `options` are the further fields of `Law`."""
    if name not in LAWS:
        raise UnknownNameError("law", name, LAWS)
    return LAWS[name](gains or Gains(), **options)
