"""Picks the signals that a robot needs from a recording."""

import numpy as np

from ff_common.errors import FreefloatError, UnknownNameError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.motion.trajectory_table import SPATIAL_POSE
from ff_identification.logs import cleaning, mapping, timing
from ff_identification.logs.map_entries import Term
from ff_identification.logs.mapping import GYRO_AXES, TIP_AXES
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.terms import summed, values_at


class Selection:
    """The signals of a recording by their meaning: as `--map` tells, or else by name."""

    def __init__(self, recording: Recording, robot: Robot, mapped: dict[str, list[Term]]) -> None:
        self._recording, self._robot, self._mapped = recording, robot, dict(mapped)
        self._topic = self._asked("joint_states")

    def signals(self) -> tuple[list[Signal], Signal]:
        """The position of each joint, and the base's pose (7 numbers) or else its rates (3)."""
        recording, missing = self._recording, self._missing_joints()
        try:
            base = self.base()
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
        return self.joints(), base

    def holds(self) -> tuple[bool, bool]:
        """Whether it has all the joints, and whether it has a pose or several to choose from."""
        found = []
        for look in (lambda: not self._missing_joints() and self.joints(), self._pose):
            try:
                found.append(bool(look()))
            except UnknownNameError:  # `--map` speaks of another file.
                found.append(False)
            except FreefloatError:
                found.append(True)
        return found[0], found[1]

    def joints(self) -> list[Signal]:
        """The position of each joint that is there."""
        missing = self._missing_joints()
        return [self._scalar(name) for name in self._robot.joint_names if name not in missing]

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
            return self._taken(
                mapping.choose_pose_topic(recording.poses, self._asked("tip")), "tip"
            )
        joints = [name for name, role in recording.roles.items() if role in self._robot.joint_names]
        if topic := mapping.beside("".join(joints[:1]), mapping.TIP_TOPIC, recording.poses):
            return self._taken(topic, "tip")
        found = mapping.find_tip_scalars(recording.scalars, self._asked("tip"))
        mapped |= {key: [Term(source)] for key, source in found.items() if key not in mapped}
        present = [key for key in TIP_AXES if key in mapped]
        if len(present) < 3 - self._robot.planar:
            if present or "tip" in mapped:
                recording.warnings.append("The tip marker lacks a coordinate, and is left out.")
            return None
        return self._columns(TIP_AXES, self._scalar(present[0]))

    def _missing_joints(self) -> list[str]:
        robot, mapped = self._robot, self._mapped
        for joint in set(robot.joint_names) - set(mapped):
            if source := mapping.find_joint(joint, robot, self._recording.scalars, self._topic):
                mapped[joint] = [Term(source)]
        return [name for name in robot.joint_names if name not in mapped]

    def _taken(self, pose: str, role: str) -> Signal:
        self._recording.roles[pose] = f"{role} pose"
        return timing.in_order(self._recording.poses[pose])

    def _asked(self, name: str) -> str:
        return self._mapped[name][0].source if name in self._mapped else ""

    def _columns(self, keys: tuple[str, ...], lead: Signal) -> Signal:
        """Signals side by side, at the samples of `lead`. One that is absent is zero."""
        table = np.zeros((len(lead.values), len(keys)))
        for column, key in enumerate(keys):
            if key in self._mapped:
                table[:, column] = values_at(self._scalar(key), lead)
        return lead._replace(values=table)

    def base(self) -> Signal | None:
        """The pose, unless `--map` asks for the gyro or the pose's orientation is not filled in."""
        asked = set(self._mapped)
        if asked & {"gyro", *GYRO_AXES} and not asked & {"pose", "yaw", "qw"}:
            return self._gyro()
        pose = self._pose()
        if pose is None or not np.ptp(np.nan_to_num(pose.values[:, 3:]), axis=0).any():
            return self._gyro() or pose or self._lone_frame()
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
        plain = [name for name in topics if wanted or name in recording.plain]
        if plain and not {"yaw", "qw"} & set(mapped):
            return self._taken(mapping.choose_pose_topic(plain, wanted), "base")
        names = [
            name
            for name in recording.scalars
            if name.strip("/").startswith(wanted.strip("/")) and not mapping.is_tip(name, tip)
        ]
        for key, source in mapping.find_pose_scalars(names, set(mapped)).items():
            mapped[key] = [Term(source)]
        by_yaw = "yaw" in mapped and self._robot.planar
        if not by_yaw and not set(SPATIAL_POSE[3:]) <= set(mapped):
            return self._named_pose(topics)
        lead = self._scalar("yaw" if by_yaw else "qw")
        raw = self._columns(SPATIAL_POSE, lead).values
        if by_yaw:
            raw[:, 3:] = cleaning.quaternions_of(self._robot, lead.values)
            raw[(lead.values == 0) & ~raw[:, :3].any(axis=1) & raw[:, :3].any()] = 0.0
        return lead._replace(values=raw)

    def _named_pose(self, names: list[str]) -> Signal | None:
        """Among frames, bodies and estimates: the one named as the base, or the only likely one."""
        frame = self._robot.settings("mocap", MocapSettings()).frame or self._robot.base
        others = [name for name in names if not mapping.is_frame(name)]
        found = mapping.ending_in(names, "mocap/pose") or mapping.ending_in(names, frame)
        found = found or mapping.ending_in(others, self._robot.name) or others
        return self._taken(mapping.choose_pose_topic(found, ""), "base") if found else None

    def _lone_frame(self) -> Signal | None:
        """The only moving frame that is no link of the robot."""
        frames = [
            name
            for name in filter(mapping.is_frame, self._recording.poses)
            if name.rpartition("/")[2] not in self._robot.inertials
            and not mapping.is_tip(name, self._asked("tip"))
        ]
        if not frames:
            return None
        frame = mapping.choose_pose_topic(mapping.ending_in(frames, self._robot.name) or frames, "")
        self._recording.warnings.append(
            f"No frame is named '{self._robot.base}', so {frame} is taken for the base."
        )
        return self._taken(frame, "base")

    def _scalar(self, name: str) -> Signal:
        terms = self.terms(name)
        self._recording.roles |= {term.source: name for term in terms}
        joints = dict(zip(self._robot.joint_names, self._robot.joints, strict=True))
        return summed(self._recording, terms, joints.get(name), name in GYRO_AXES)
