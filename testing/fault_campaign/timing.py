"""Clocks that step, and processes that pause."""

from fault_campaign.upset import Upset


class ClockStep(Upset):
    """The stamps step by 0.5 to 5 s, either way: the joints' alone, or the mocap's too."""

    must_arrive = True

    def draw(self, scene, rng):
        self.step = rng.uniform(0.5, 5) * rng.choice([-1, 1, 1])
        self.both = bool(rng.random() < 0.7)

    def joints(self, trial, stamp, positions, rates):
        return stamp + self.step, positions, rates

    def pose(self, trial, stamp, place, rotation):
        return stamp + self.step * self.both, place, rotation


class Pause(Upset):
    """The controller, the driver or the watchdog pauses for 0.1 to 0.4 s.

    The arm coasts meanwhile. If it coasts up to a joint's limit, that may latch.
    """

    must_arrive = True
    _span = (0.1, 0.4)

    def draw(self, scene, rng):
        self.process = str(rng.choice(["controller", "driver", "watchdog"]))
        self.end = self.onset + rng.uniform(*self._span)

    def begin(self, trial):
        if self.process == "watchdog":
            trial.controller.pause("The watchdog has paused.")

    def act(self, trial):
        trial.awake &= self.process != "controller"

    def joints(self, trial, stamp, positions, rates):
        return None if self.process == "driver" else (stamp, positions, rates)

    def finish(self, trial):
        if self.process == "watchdog":
            trial.controller.resume()
        robot, world = trial.robot, trial.world
        soon = world.positions + 0.1 * world.rates
        if not self.lasting and ((soon < robot.lower) | (soon > robot.upper)).any():
            self.cause = "joint limit"


class LongPause(Pause):
    """One of 0.6 to 1 s."""

    cause = "joint_states are stale|paused"
    lasting, must_arrive = True, False
    _span = (0.6, 1.0)

    def begin(self, trial):
        super().begin(trial)
        self.fall_due(trial)
