"""What became of references that carry a name."""

import json
from collections import deque

from ff_controllers.controller import Controller

_KEPT = 8


class Receipts:
    """Remembers the newest names, and whose goals the arm and the wheels still follow."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._refusals: deque[tuple[str, str]] = deque(maxlen=_KEPT)
        self._owners: dict[str, tuple[str, object]] = {}

    @property
    def values(self) -> dict[str, str]:
        """For diagnostics: each name's refusal or "", and the names of the goals in force."""
        values = {"receipts": json.dumps(dict(self._refusals), ensure_ascii=False)}
        for part, (name, followed) in self._owners.items():
            if name and followed is self._followed_by(part):
                values[f"{part}_goal_name"] = name
        return values

    def note(self, name: str, part: str, refusal: str) -> None:
        """Call after each reference, named or not, for the `part` "arm", "wheel" or "base"."""
        if name:
            self._refusals.append((name, refusal))
        if not refusal:
            self._owners[part] = name, self._followed_by(part)

    def _followed_by(self, part: str) -> object:
        """An object that a stop, a new start or a law for another space replaces."""
        loop = self._controller.loop
        if loop and part == "arm":
            return loop.reference
        return loop.wheels.goal if loop and part == "wheel" and not loop.attitude else object()
