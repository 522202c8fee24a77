"""`Misfit`: where a log contradicts the model that was fitted to it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

ACCEPTED = "This fit failed its last check: its values may lie far outside their intervals."
"""Stands in every output of a fit with a misfit, if it is accepted all the same."""


class Misfit(NamedTuple):
    """A reason not to trust a fit, and its place.

    Attributes:
        log: Which of the fitted logs, counted from 1 as in `residuals.csv`.
        start: From when, on that log's clock [s].
        end: Until when [s]. It is `start` for an instant.
        cause: What is wrong, and what to look for, in whole sentences.
    """

    log: int
    start: float
    end: float
    cause: str

    def described(self, name: str) -> str:
        """In words, for a log of this name."""
        start, end = f"{self.start:z.1f}", f"{self.end:z.1f}"
        when = f"at {start} s" if start == end else f"between {start} and {end} s"
        return f"{name} goes wrong {when}. {self.cause}"


def misfit_texts(result: Mapping[str, Any]) -> list[str]:
    """Each misfit of `result.json`'s content, in words. A stored result may have no such key."""
    misfits = (Misfit(**each) for each in result.get("misfits", []))
    return [each.described(result["logs"][each.log - 1]["name"]) for each in misfits]


def refusal(result: Mapping[str, Any]) -> str:
    """Why this result was refused, and how to get it all the same."""
    return (
        f"The fit is refused. {' '.join(misfit_texts(result))} To get its values all the same, "
        "add --accept-misfit."
    )
