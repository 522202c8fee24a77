"""From a seed to a verdict."""

import traceback

import numpy as np

from fault_campaign import demands, harmless, lies, timing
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
_PAIRS = 0.35  # the share of runs with a second upset


def run(seed, faulty, on_sample=None):
    """Seeds take the kinds in turn, so that any slice covers them evenly."""
    rng, pool = np.random.default_rng([seed, faulty]), FAULTS if faulty else HARMLESS
    kinds = [pool[seed % len(pool)]]
    verdict = Verdict(seed, faulty, [kinds[0].name()])
    scene = _scene_for(kinds[0], rng)
    if rng.random() < _PAIRS:
        others = (*FAULTS, *HARMLESS[1:]) if faulty else HARMLESS[1:]
        others = [kind for kind in others if kind.suits(scene) and kind is not kinds[0]]
        kinds.append(others[rng.integers(len(others))])
    upsets = [kind(scene, rng.spawn(1)[0], ERRAND_TIME + rng.uniform(0.02, 0.6)) for kind in kinds]
    verdict.kinds = [upset.kind for upset in upsets]
    trial = Trial(scene, upsets, rng, verdict)
    try:
        trial.run(on_sample)
    except Exception:
        verdict.violate("crash", trial.time, traceback.format_exc(limit=-3))
    with np.printoptions(precision=2):
        verdict.scene = f"{scene} {upsets}"
    return verdict


def _scene_for(kind, rng):
    while True:
        scene = Scene.drawn(rng)
        if kind.suits(scene) and scene.place_arm(rng):
            return scene
