"""The first pass: push a joint ever harder, until something moves by a fraction of a degree."""

import math
from dataclasses import dataclass, field

import numpy as np

from ff_common.arrays import Array
from ff_controllers.commissioning.bench import Bench, Move, Script

_PUSH_TIME = 0.06  # s
_FAINT = 1e-4  # rad by which the first push would move the model
_CLEAR = 0.004  # rad that show a joint's sign
_ENOUGH = 0.015  # rad: no push grows once any joint goes so far
_NEAR = 0.15  # rad from a limit
_SAFE = 0.035  # rad that one step up in torque may add to the model's move
_BLIND = 0.1  # rad by which the model may move while no sensor would show it
_GEAR_FRICTION = 0.25  # N m that may always be tried, up to a tenth of the URDF's effort


@dataclass
class Nudge:
    """What pushing one motor did.

    Attributes:
        joint: Its index.
        duration: Of each push [s].
        torque: The largest push [N m].
        response: Of each encoder to that push, without drift [rad], shape (n,).
        doubt: The uncertainty of that [rad], shape (n,).
        mirrored: Whether the push back did much the same the other way, as no mishap would.
        way: The sign of the push out.
        shook_base: Whether the base reacted to it.
        bound: What kept the push from growing, if anything: "limit", "blind" or "ceiling".
        tried: Each torque [N m], and whether the joint's own encoder stirred under it.
    """

    joint: int
    duration: float
    torque: float
    response: Array
    doubt: Array
    mirrored: bool = False
    way: float = 1.0
    shook_base: bool = False
    bound: str = ""
    tried: dict[float, bool] = field(default_factory=dict)

    @property
    def bracket(self) -> tuple[float, float]:
        """The largest torque under which the joint stuck, or 0; and the next larger one tried."""
        stuck = max((torque for torque, stirred in self.tried.items() if not stirred), default=0.0)
        return stuck, min((torque for torque in self.tried if torque > stuck), default=stuck)

    @property
    def inertia(self) -> float:
        """Roughly what so small a move met [kg m²]: inside a gear's play, the rotor alone."""
        excess = self.torque - self.bracket[0]
        return float(excess * self.duration**2 / (2 * self.response[self.joint]))

    @property
    def sign(self) -> int:
        """1 if the joint's own encoder followed the torque, -1 if it went against it, or 0."""
        return int(np.sign(self.response[self.joint]) * self.seen[self.joint])

    @property
    def seen(self) -> Array:
        """Whether each encoder responded, shape (n,)."""
        return np.abs(self.response) > 3 * self.doubt


def nudge(bench: Bench, joint: int, earlier: Nudge | None = None) -> Script[Nudge]:
    """Every push is braked by as much, so even a joint that no sensor sees cannot run away.

    It begins with the torque at which an `earlier` nudge showed an effect, if one did.
    """
    scale, inertia = bench.scale[joint], 1 / bench.mobility[joint, joint]
    limit = max(bench.torque_limit[joint], 1e-12)
    duration = max(_PUSH_TIME, 8 * bench.period, math.sqrt(16 * inertia * _CLEAR * scale / limit))
    duration = min(max(duration, np.max(8 * _ENOUGH * bench.scale / bench.rate_limit)), 0.5)
    per_rad = 2 * inertia * scale / duration**2
    drifting = bench.stirred(bench.record.now - 0.05)[joint]
    rates_before = bench.rates()
    found = Nudge(joint, duration, 0.0, np.zeros(len(bench.scale)), bench.stillness)
    # A joint that drifts does not stick. Its free neighbours may go much further than it does.
    furthest = np.abs(bench.mobility[joint] / bench.scale).max() * inertia * scale
    wanted = per_rad * (min(2 * _CLEAR, 1.5 * _ENOUGH / furthest) if drifting else _FAINT)
    if earlier and not earlier.bound:
        wanted, found.tried, found.way = earlier.torque, dict(earlier.tried), earlier.way
    while True:
        ceiling, bound = _ceiling(bench, joint, per_rad, alive=any(found.tried.values()))
        if found.torque >= ceiling:
            found.bound = bound
            return found
        found.torque = min(wanted, ceiling)
        if not any(found.tried.values()):
            found.way = _next_way(bench, joint, found.way)
        size = yield from _try(bench, joint, found, last=wanted >= ceiling)
        # A link that swings in its play can kick its rotor back a little, so that is tried again.
        if found.sign < 0 and size < _ENOUGH:
            size = yield from _try(bench, joint, found, last=True)
        while (ends := found.bracket)[1] > 1.1 * ends[0] > 0:
            middle = math.sqrt(ends[0] * ends[1])
            push = found.way * middle
            bench.steady(duration)
            move = yield from bench.move(joint, push, -push, duration)
            if not bench.timing.must_repeat(move.spoilt):
                found.tried[middle] = move.stirred[joint]
        clear = found.seen[joint] and abs(found.response[joint]) > _CLEAR * scale
        unseen = (found.shook_base or size > _ENOUGH / 2) and not any(found.tried.values())
        if clear or unseen or size > _ENOUGH:
            _learn_from(bench, found)
            if found.sign <= 0 and found.seen.any() and size > _CLEAR / 2:
                yield from _take_back(bench, found, bench.rates() - rates_before)
            return found
        growth = np.clip(1 + _SAFE * per_rad / found.torque, 1.3, 4)
        wanted = found.torque * np.clip(1.5 * _ENOUGH / max(size, 1e-9), 1.15, growth)


def _take_back(bench: Bench, found: Nudge, gained: Array) -> Script[None]:
    """Undo the rates that uneven pushes have left, with the motor that caused them.

    A miswired joint is never steadied, so without friction it would coast on.
    """
    by_push = 2 * found.response / found.duration / bench.scale
    share = np.clip(by_push @ (gained / bench.scale) / (by_push @ by_push), -1, 1)
    torque = -share * found.torque / 2
    yield from bench.move(found.joint, torque, torque, found.duration)


def _learn_from(bench: Bench, found: Nudge) -> None:
    """Tell the bench how far it may trust the model when it steadies this joint."""
    joint = found.joint
    bench.trusted[joint] = found.sign > 0
    bench.contrary = [pair for pair in bench.contrary if pair[0] != joint]
    bench.contrary += [(joint, other) for other in _swung_contrarily(bench, found)]
    if found.sign > 0 and not found.bracket[0]:
        share = found.inertia * bench.mobility[joint, joint]
        bench.gentleness = min(bench.gentleness, max(1.5 * share, 0.25))


def _swung_contrarily(bench: Bench, found: Nudge) -> list[int]:
    """The arm joints that went the wrong way, of those whose coupling is beyond doubt."""
    mobility, joint = bench.mobility, found.joint
    coupling = mobility[joint] / np.sqrt(mobility[joint, joint] * mobility.diagonal())
    swung = found.seen & (np.abs(found.response) > 0.2 * abs(found.response[joint]))
    contrary = swung & (coupling * np.sign(found.response * found.sign) < -0.5)
    return [other for other in bench.robot.arm if contrary[other] and joint in bench.robot.arm]


def _next_way(bench: Bench, joint: int, last: float) -> float:
    """Away from a near limit; else to and fro, so that moves which nothing sees do not add up."""
    here, robot = bench.record.positions[-1][joint], bench.robot
    above, below = robot.upper[joint] - here, here - robot.lower[joint]
    return -last if min(above, below) > _NEAR * bench.scale[joint] else np.sign(above - below) or 1


def _try(bench: Bench, joint: int, found: Nudge, last: bool) -> Script[float]:
    """Push one way and, if that did something, back. Returns the size of the response [rad]."""
    push = found.way * found.torque
    while True:
        bench.steady(found.duration)
        out = yield from bench.move(joint, push, -push, found.duration)
        shook = _shook_base(bench, joint, out)
        shown = shook or (out.peak > _CLEAR * bench.scale + bench.stillness).any()
        if not (last or shown or out.spoilt):
            found.tried[found.torque] = out.stirred[joint]
            return float(np.abs(out.early / bench.scale).max())
        back = yield from bench.move(joint, -push, push, found.duration)
        if not bench.timing.must_repeat(out.spoilt or back.spoilt):
            break
    found.tried[found.torque] = out.stirred[joint] or back.stirred[joint]
    found.response = found.way * (out.early - back.early) / 2
    found.doubt = bench.stillness / 2 + 0.1 * np.abs(out.early + back.early)
    most = np.abs(found.response / bench.scale).argmax()
    found.mirrored = abs(found.response[most]) > 12 * found.doubt[most]
    found.shook_base = shook and _shook_base(bench, joint, back)
    return float(np.abs(found.response / bench.scale).max())


def _shook_base(bench: Bench, joint: int, move: Move) -> bool:
    jolt = bench.record.base_jolt(move.start - 0.1) or 0.0
    return jolt > max(2.5 * bench.base_noise, 0.001 * _reaction(bench, joint))


def _reaction(bench: Bench, joint: int) -> float:
    """The base's turn [rad] for a unit of the joint's scale, by the model."""
    return float(np.linalg.norm(bench.start.velocity_map[3:6, joint]) * bench.scale[joint])


def _ceiling(bench: Bench, joint: int, per_rad: float, alive: bool) -> tuple[float, str]:
    """The largest push, and why. It is lower while the joint could move without a sign."""
    robot = bench.robot
    blind = max(_BLIND * per_rad, min(_GEAR_FRICTION, 0.1 * robot.effort_limit[joint]))
    blind += 2 * robot.coulomb_friction[joint]
    watched = (
        bench.record.base_jolt(bench.record.now - 0.6) is not None
        and _BLIND * _reaction(bench, joint) > 15 * bench.base_noise
    )
    own = (10 * blind, "ceiling") if alive or watched else (blind, "blind")
    return min(own, (bench.torque_limit[joint], "limit"))
