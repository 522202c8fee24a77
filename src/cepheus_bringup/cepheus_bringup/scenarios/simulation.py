"""`simulate`: one law through one scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from cepheus_bringup.scenarios.runs import chain_for, continuous, margin_to_failure, sampled
from cepheus_bringup.scenarios.scenario import Scenario, described, read_scenario
from cepheus_bringup.scenarios.trace import Trace
from ff_common.settings import updated
from ff_controllers.laws.base import Law
from ff_dynamics import FreefloatError
from ff_sim import Plant


def simulate(
    scenario: str | Path | Mapping[str, Any] | Scenario, law: str | Law | None = None
) -> Trace:
    """Run a law against the simulated plant, without ROS and as fast as it goes.

    At a loop rate above 0 the law gets the controller's wheel loops, drive layer and torque limits.

    Args:
        scenario: A scenario file, a mapping with the same keys, or what `read_scenario` returned.
        law: A name from `LAWS`, or a `Law` of your own, which keeps its own gains. By default,
            the scenario's first.

    Returns:
        The run. One that turns singular or unstable ends there, and says so in `ended`.

    Raises:
        FreefloatError: If the scenario cannot be used, or the law does not suit its robot or goal.
    """
    if not (law is None or isinstance(law, str | Law)):
        raise FreefloatError(
            f"law must be a name or an object such as MyLaw(Gains()), not {law!r}."
        )
    if not isinstance(scenario, Scenario):
        name = ("tjc" if law.cartesian else "pd") if isinstance(law, Law) else law
        scenario = read_scenario(scenario, laws=[name] if name else None)
    if isinstance(law, Law):
        name, settings = type(law).__name__, scenario.controller
        law.check(scenario.robot)
    else:
        name = law or next(iter(scenario.laws))
        own = scenario.per_law | scenario.laws
        settings = own.get(name) or updated(scenario.controller, {"law": name})
        law = settings.build(described(scenario), scenario.run.rate or 1e9)
    if any(settings.integral_gain) and not scenario.run.rate:
        raise FreefloatError("integral_gain needs a loop rate above 0.")
    start = scenario.start.state(scenario.plant)
    reference = scenario.goal.reference(start, law.cartesian)
    if margin_to_failure(law, start) < 0:
        raise FreefloatError(f"{name} starts at a singularity, and has no singularity_margin.")
    plant = Plant(scenario.plant, scenario.sim, start)
    layout = "{desc}: {percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s"
    with tqdm(
        total=scenario.run.duration, desc=name, delay=1, leave=False, bar_format=layout
    ) as bar:
        if scenario.run.rate:
            chain = chain_for(scenario, law, settings, start)
            rows, ended = sampled(scenario, plant, chain, reference, bar)
        else:
            rows, ended = continuous(scenario, plant, law, reference, bar)
    times, states, torques = zip(*rows, strict=True)
    return Trace(law, reference, np.array(times), list(states), np.array(torques), ended)
