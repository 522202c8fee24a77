"""Anything that befalls a run."""

import math
import re


class Upset:
    """It leaves everything as it is. Each kind overrides what it changes.

    Attributes:
        cause: A pattern for the cause with which it may latch; "" if it must not.
        lasting: Whether it must latch, once it is `due`.
        notice: A pattern for a warning in the status that will do instead; "" if none will.
        onset, end: Between these [s] its hooks are called.
        due: When it could first be seen [s].
        watch: For how long after its onset, or its end if it has one, the run goes on [s].
    """

    cause = notice = ""
    lasting = False
    must_arrive = False
    watch = 0.7

    def __init__(self, scene, rng, onset):
        self.onset, self.end, self.due, self.rng = onset, math.inf, math.inf, rng
        self.draw(scene, rng)

    def __repr__(self):
        drawn = {k: v for k, v in vars(self).items() if isinstance(v, int | float | str)}
        words = (f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}" for k, v in drawn.items())
        return f"{self.kind}({', '.join(words)})"

    @classmethod
    def name(cls):
        return re.sub("(?<=.)([A-Z])", r" \1", cls.__name__).lower()

    @property
    def kind(self):
        return self.name()

    @property
    def watched_until(self):
        return (self.end if self.end < math.inf else self.onset) + self.watch

    @staticmethod
    def suits(scene):
        return True

    def draw(self, scene, rng):
        """Choose its particulars. It may change the scene."""

    def begin(self, trial):
        """Act once, at the onset."""

    def act(self, trial):
        """Act before each sample."""

    def finish(self, trial):
        """Act once, at the end."""

    def joints(self, trial, stamp, positions, rates):
        """What the controller gets in place of this sample; None for nothing."""
        return stamp, positions, rates

    def pose(self, trial, stamp, place, rotation):
        """What it gets in place of this frame; None for nothing."""
        return stamp, place, rotation

    def fall_due(self, trial):
        self.due = min(self.due, trial.time)
