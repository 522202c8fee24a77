"""Picks the signals that a robot needs from a recording."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory_table import SPATIAL_POSE
from ff_identification.logs import cleaning, mapping
from ff_identification.logs.mapping import GYRO_AXES, TIP_AXES, Term
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS, RATE_FACTORS, split_unit


class Selection:
    """The signals of a recording by their meaning: as `--map` tells, or else by name."""

    def __init__(self, recording: Recording, robot: Robot, mapped: dict[str, list[Term]]) -> None:
        self._recording, self._robot, self._mapped = recording, robot, dict(mapped)
        self._topic = self._asked("joint_states")

    def signals(self) -> tuple[list[Signal], Signal]:
        """The position of each joint, and the base's pose (7 numbers) or else its rates (3)."""
        robot, recording, mapped = self._robot, self._recording, self._mapped
        for joint in set(robot.joint_names) - set(mapped):
            if source := mapping.find_joint(joint, robot, recording.scalars, self._topic):
                mapped[joint] = [Term(source)]
        missing = [name for name in robot.joint_names if name not in mapped]
        try:
            base = self._base()
        except FreefloatError:
            if not missing:
                raise
            base = None  # Which pose is meant hardly matters in a log without the joints.
        if missing or base is None:
            needed = [f"the position of {', '.join(missing)}"] * bool(missing)
            needed += ["the base's pose, yaw or gyro (wx, wy, wz)"] * (base is None)
            joints = [
                name
                for name in recording.scalars
                if name.endswith("/position") and name not in recording.contents
            ]
            found = ", ".join(recording.contents + joints) or "nothing"
            raise FreefloatError(
                f"lacks {' and '.join(needed)}. It holds: {found}. "
                "Name other signals with --map NAME=SOURCE."
            )
        return [self._scalar(name) for name in robot.joint_names], base

    def terms(self, name: str) -> list[Term]:
        """What makes up a joint or another target, by the sources' full names. May be empty."""
        scalars = self._recording.scalars
        return [
            term._replace(source=mapping.resolve(term.source, scalars, self._topic))
            for term in self._mapped.get(name, [])
        ]

    def tip(self) -> Signal | None:
        """The tip marker's x, y, z, and its qx, qy, qz, qw where it has an orientation."""
        recording, mapped = self._recording, self._mapped
        if "tip" in mapped and recording.poses:
            return recording.poses[mapping.choose_pose_topic(recording.poses, self._asked("tip"))]
        joint = self.terms(self._robot.joint_names[0])[0].source
        if topic := mapping.beside(joint, mapping.TIP_TOPIC, recording.poses):
            return recording.poses[topic]
        found = mapping.find_tip_scalars(recording.scalars, self._asked("tip"))
        mapped |= {key: [Term(source)] for key, source in found.items() if key not in mapped}
        present = [key for key in TIP_AXES if key in mapped]
        if len(present) < 3 - self._robot.planar:
            if present or "tip" in mapped:
                recording.warnings.append("The tip marker lacks a coordinate, and is left out.")
            return None
        return self._columns(TIP_AXES, self._scalar(present[0]))

    def _asked(self, name: str) -> str:
        return self._mapped[name][0].source if name in self._mapped else ""

    def _columns(self, keys: tuple[str, ...], lead: Signal) -> Signal:
        """Signals side by side, at the samples of `lead`. One that is absent is zero."""
        table = np.zeros((len(lead.values), len(keys)))
        for column, key in enumerate(keys):
            if key in self._mapped:
                table[:, column] = _values_at(self._scalar(key), lead)
        return lead._replace(values=table)

    def _base(self) -> Signal | None:
        """The pose, unless `--map` asks for the gyro or the pose's orientation is not filled in."""
        asked = set(self._mapped)
        if asked & {"gyro", *GYRO_AXES} and not asked & {"pose", "yaw", "qw"}:
            return self._gyro()
        pose = self._pose()
        if pose is None or not np.ptp(np.nan_to_num(pose.values[:, 3:]), axis=0).any():
            return self._gyro() or pose
        return pose

    def _gyro(self) -> Signal | None:
        recording, mapped, robot = self._recording, self._mapped, self._robot
        told = set(mapped) & set(GYRO_AXES)
        found = mapping.find_gyro_scalars(recording.scalars, self._asked("gyro"), told)
        mapped |= {key: [Term(source)] for key, source in found.items()}
        needed = np.array(GYRO_AXES)[np.abs(robot.turning_axes).max(axis=1) > 1e-3].tolist()
        if not set(needed) <= set(mapped):
            return None
        gyro = self._columns(GYRO_AXES, self._scalar(needed[0]))
        frame = recording.frames.get(self._asked(needed[0]).partition("/angular_velocity")[0])
        if told or frame not in robot.inertials:
            return gyro
        mount = robot.model.frames[robot.frame_of(frame)]
        if mount.parentJoint != robot.model.frames[robot.frame_of(robot.base)].parentJoint:
            raise FreefloatError(f"has its gyro on '{frame}', which is not fixed to the base.")
        return gyro._replace(values=gyro.values @ mount.placement.rotation.T)

    def _pose(self) -> Signal | None:
        recording, mapped = self._recording, self._mapped
        wanted, tip = self._asked("pose"), self._asked("tip")
        topics = [name for name in recording.poses if wanted or not mapping.is_tip(name, tip)]
        if topics and not {"yaw", "qw"} & set(mapped):
            return recording.poses[mapping.choose_pose_topic(topics, wanted)]
        names = [
            name
            for name in recording.scalars
            if name.strip("/").startswith(wanted.strip("/")) and not mapping.is_tip(name, tip)
        ]
        for key, source in mapping.find_pose_scalars(names, set(mapped)).items():
            mapped[key] = [Term(source)]
        by_yaw = "yaw" in mapped and self._robot.planar
        if not by_yaw and not set(SPATIAL_POSE[3:]) <= set(mapped):
            return None
        lead = self._scalar("yaw" if by_yaw else "qw")
        raw = self._columns(SPATIAL_POSE, lead).values
        if by_yaw:
            raw[:, 3:] = cleaning.quaternions_of(self._robot, lead.values)
            raw[(lead.values == 0) & ~raw[:, :3].any(axis=1) & raw[:, :3].any()] = 0.0
        return lead._replace(values=raw)

    def _scalar(self, name: str) -> Signal:
        parts = []
        for term in self.terms(name):
            source = term.source
            signal, unit = self._recording.scalars[source], term.unit or split_unit(source)[1]
            keep = np.flatnonzero(np.isfinite(signal.values))
            if len(keep) < 2:
                raise FreefloatError(f"has no finite values in {source}.")
            keep = keep[np.argsort(signal.received[keep], kind="stable")]
            received, stamps, values = (part[keep] for part in signal)
            if unit in RATE_FACTORS and name not in GYRO_AXES:
                values = cumulative_trapezoid(values, received, initial=0)
            parts.append(
                Signal(received, stamps, values * term.factor * (FACTORS | RATE_FACTORS)[unit])
            )
        return parts[0]._replace(values=np.sum([_values_at(p, parts[0]) for p in parts], axis=0))


def _values_at(signal: Signal, other: Signal) -> Array:
    """The values that go with another signal's samples: one for one, or else interpolated."""
    if len(signal.values) == len(other.values) and (
        np.abs(signal.received - other.received).max() < np.median(np.diff(other.received))
        or np.array_equal(signal.received, other.received)
    ):
        return signal.values
    return np.interp(other.received, signal.received, signal.values)
