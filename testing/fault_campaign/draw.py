"""From a seed to a verdict."""

import traceback

import numpy as np

from fault_campaign import beyond_the_loop, demands, harmless, lies, parking, timing
from fault_campaign.judge import Verdict
from fault_campaign.scene import Scene
from fault_campaign.trial import ERRAND_TIME, Trial

FAULTS = (
    lies.StuckEncoder,
    lies.FrozenDriver,
    lies.EncoderJump,
    lies.ZeroVelocity,
    lies.SwappedMarkers,
    lies.RepeatedPose,
    lies.SilentMocap,
    lies.MocapClockOff,
    timing.ClockStep,
    timing.Pause,
    timing.LongPause,
    demands.HiddenStep,
    demands.EndsAtSpeed,
    demands.BeyondLimit,
    demands.CancelNearLimit,
    demands.TwistInMillimetres,
    demands.FarTipGoal,
    demands.TenThousandPoints,
    demands.ForeignFrame,
    demands.StampedAhead,
    demands.Expired,
    demands.TurnAway,
    demands.WrappedPosition,
    demands.Stop,
    demands.StopWhileWaiting,
    demands.StopWithLowTorque,
)
HARMLESS = (
    harmless.Nothing,
    harmless.Bump,
    harmless.Push,
    harmless.Occlusion,
    harmless.BriefSwap,
    harmless.BriefRepeat,
    harmless.Glitch,
    harmless.Jitter,
)
OTHERS = (
    beyond_the_loop.belt,
    beyond_the_loop.carrier_clock_step,
    beyond_the_loop.carrier_pause,
    beyond_the_loop.carrier_overrun,
    parking.lie_to_park,
)
_PAIRS = 0.35  # the share of the controller's runs with a second upset


def run(seed, faulty, on_sample=None):
    """Seeds take the kinds in turn, so that any slice covers them evenly."""
    rng, pool = np.random.default_rng([seed, faulty]), FAULTS + OTHERS if faulty else HARMLESS
    kind, verdict = pool[seed % len(pool)], Verdict(seed, faulty)
    try:
        if kind in OTHERS:
            verdict.kinds.append(kind.__name__.replace("_", " "))
            kind(rng, verdict)
        else:
            _trial(kind, rng, verdict).run(on_sample)
    except Exception:
        verdict.violations["crash"] = traceback.format_exc(limit=-3)
    return verdict


def _trial(kind, rng, verdict):
    verdict.kinds.append(kind.name())
    kinds, scene = [kind], Scene.drawn(rng)
    while not (kind.suits(scene) and scene.place_arm(rng)):
        scene = Scene.drawn(rng)
    if rng.random() < _PAIRS:
        others = (FAULTS if verdict.faulty else ()) + HARMLESS[1:]
        others = [other for other in others if other.suits(scene) and other is not kind]
        kinds.append(others[rng.integers(len(others))])
        verdict.kinds.append(kinds[1].name())
    upsets = [each(scene, rng.spawn(1)[0], ERRAND_TIME + rng.uniform(0.02, 0.6)) for each in kinds]
    with np.printoptions(precision=2):
        verdict.scene = f"{scene} {upsets}"
    return Trial(scene, upsets, rng, verdict)
