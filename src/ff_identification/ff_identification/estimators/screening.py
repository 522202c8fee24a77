"""Checks that a log can identify anything at all, made before the fit."""

import itertools
from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.urdf_repair import PLACEHOLDER
from ff_identification.estimators.segments import Segment, integral, interpolate
from ff_identification.parameters.regressor import Regressor

_STILL = 0.05  # rad: a joint that moves less only shows its noise and its give
_STEP = 0.04  # s between the samples that the sign check uses


class UnidentifiableError(FreefloatError):
    """The recording or the robot cannot give an estimate."""


def check_wheels(regressor: Regressor) -> list[str]:
    """Refuse wheels of unknown inertia, and warn of unbalanced ones."""
    robot, warnings = regressor.robot, []
    for index, inertia in zip(robot.wheels, regressor.geometry.wheel_inertias, strict=True):
        joint, body = robot.joints[index], robot.model.inertias[robot.joint_ids[index]]
        if inertia <= 2 * PLACEHOLDER:
            raise UnidentifiableError(
                f"Wheel '{joint.name}' has no inertia in the URDF, but that sets the scale of "
                "every parameter. Give its link an <inertial>."
            )
        off_axis = body.mass * np.sum(np.cross(joint.axis, body.lever) ** 2)
        if off_axis > 1e-3 * inertia:
            warnings.append(
                f"Wheel '{joint.name}' is unbalanced in the URDF; the fit ignores that."
            )
    return warnings


def check_motion(
    regressor: Regressor, segments: list[Segment], scale_known: bool
) -> tuple[list[Segment], list[str]]:
    """Refuse logs without motion. A joint that kept still is made exactly so, with a warning."""
    robot = regressor.robot
    moved = np.max([np.ptp(segment.positions, axis=0) for segment in segments], axis=0)
    still = [
        i
        for i in robot.arm
        if moved[i] < _STILL / (10 if robot.joints[i].kind == "prismatic" else 1)
    ]
    if len(still) == len(robot.arm):
        raise UnidentifiableError("The arm never moved, so its parameters cannot be told apart.")
    if not scale_known and not (moved[robot.wheels] > 2 * np.pi).any():
        cause = "The wheel never turned" if len(robot.wheels) else "This robot has no wheel"
        raise UnidentifiableError(
            f"{cause}, so nothing sets the scale of the parameters. Give the system's angular "
            "momentum with --momentum, if it is known and not zero."
        )
    frozen = []
    for segment in segments:
        positions = segment.positions.copy()
        positions[:, still] = positions[:, still].mean(axis=0)
        frozen.append(replace(segment, positions=positions))
    names = [robot.joint_names[index] for index in still]
    return frozen, [
        f"Joint '{name}' never moved, so some parameters stay unknown." for name in names
    ]


def check_signs(regressor: Regressor, segments: list[Segment], momentum: Array | None) -> None:
    """Refuse a log that fits far better with the sign of some signal reversed."""
    robot = regressor.robot
    segment = max(segments, key=lambda each: np.ptp(each.positions[:, robot.arm], axis=0).sum())
    if not segment.opens or momentum is None:
        momentum = None
    signs = np.ones(len(robot.joints))
    as_given, upright = _equation_error(regressor, segment, signs, momentum)
    least = as_given
    # Reversing every joint and wheel leaves the equations intact only with the base's sign too.
    suspects = range(len(signs)) if len(robot.wheels) > 1 else robot.arm
    flips = [
        group
        for size in range(1, 4 if len(signs) < 6 else 2)
        for group in itertools.combinations(suspects, size)
    ]
    while True:
        trials = [np.where(np.isin(np.arange(len(signs)), flip), -signs, signs) for flip in flips]
        errors = [_equation_error(regressor, segment, trial, momentum) for trial in trials]
        best = int(np.argmin([error for error, _ in errors]))
        if errors[best][0] > 0.7 * least:
            break
        signs, (least, sign) = trials[best], errors[best]
    if least > as_given / 3:
        signs = np.ones(len(signs))
    elif least < as_given:
        upright = sign
    if not upright:
        signs[robot.wheels] *= -1
    reversed_ = [name for name, each in zip(robot.joint_names, signs, strict=True) if each < 0]
    if len(reversed_) == len(signs):
        raise UnidentifiableError(
            "A sign is reversed: the base turns the wrong way for every joint. Check the "
            "direction of its yaw, and mocap.up_axis."
        )
    if reversed_:
        fix = " ".join(f"--map {name}=-{name}" for name in reversed_)
        raise UnidentifiableError(
            f"The sign of {', '.join(reversed_)} is reversed in the log against the URDF. "
            f"Correct the URDF's axis, or add {fix}."
        )
    if not upright:
        raise UnidentifiableError(
            "The sign of --momentum is reversed: the base turns the other way."
        )


def _equation_error(
    regressor: Regressor, segment: Segment, signs: Array, momentum: Array | None
) -> tuple[float, bool]:
    """How badly the integrated momentum equation fits [rad], and whether its scale is positive.

    The parameters' size is fixed at the prior's, and the wheels' is left free instead. So the
    error is comparable between hypotheses, and needs no starting guess.
    """
    times = np.arange(segment.pose_times[0], segment.pose_times[-1], _STEP)
    positions = segment.positions_at(times) * signs
    turned = interpolate(times, segment.pose_times, segment.turned)
    to_world = segment.to_world(times[1:] - _STEP / 2)
    axes = regressor.geometry.axes((positions[1:] + positions[:-1]) / 2, np.diff(positions, axis=0))
    turn = np.einsum("tji,tj->ti", to_world, np.diff(turned, axis=0))
    columns = to_world @ regressor.columns(axes, turn)
    known = -to_world @ (axes.wheel_momentum @ regressor.robot.turning_axes)[..., None]
    size = turned.shape[1]
    steady = np.tile(_STEP * np.eye(size), (len(turn), 1, 1))
    if momentum is not None:
        known += steady @ momentum[:, None]
    locked = regressor.momentum_terms(axes, regressor.prior)[0]
    inertia = np.trace(locked.mean(axis=0)) / size
    # Latency shifts the base's own momentum in time, which adds that momentum to the integral.
    late = (to_world @ locked @ turn[..., None]) / _STEP
    drifts = integral(np.concatenate([columns, known, steady, turned[1:, :, None] * _STEP], -1))[1:]
    design = np.concatenate([drifts, late, steady], axis=-1).reshape(len(turn) * size, -1)
    rest = regressor.geometry.axes(positions.mean(axis=0, keepdims=True), np.zeros((1, len(signs))))
    per_parameter = (
        sum(regressor.columns(rest, unit[None])[0, i] for i, unit in enumerate(np.eye(size))) / size
    )
    constraint = np.zeros(design.shape[1])
    constraint[: len(per_parameter)] = 1e3 * np.abs(design).max() * per_parameter
    rows = np.vstack([design, constraint])
    target = np.append(np.zeros(len(design)), 1e3 * np.abs(design).max() * inertia)
    norms = np.maximum(np.linalg.norm(design, axis=0), 1e-9)
    solution = np.linalg.lstsq(rows / norms, target, rcond=1e-12)[0] / norms
    error = np.sqrt(np.mean((design @ solution) ** 2)) / inertia
    produced = columns @ solution[: len(per_parameter)]
    return float(error), bool(np.sum(produced * known[..., 0]) >= 0)
