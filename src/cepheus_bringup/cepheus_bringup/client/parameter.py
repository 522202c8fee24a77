"""A running controller's parameter."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Parameter:
    """A parameter of the running controller, with what it means and which values it takes.

    Attributes:
        name: As in `ControllerSettings`, for those that can change.
        value: A bool, a number, text, or a tuple of numbers.
        description: With its unit.
        low, high: The range of a number, or of each in a tuple; infinite where there is none.
        choices: The valid texts, if they are few.
        live: Whether it can change while the controller runs.
    """

    name: str
    value: Any
    description: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = False
