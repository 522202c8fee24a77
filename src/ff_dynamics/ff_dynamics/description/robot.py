"""A URDF tree on a floating base."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any, TypeVar

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_common.errors import FreefloatError, UnknownNameError
from ff_common.settings import updated
from ff_dynamics.description.drive import Drive, read_drives
from ff_dynamics.description.grippers import gripper_joints, refuse_linkages
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import Joint
from ff_dynamics.description.pinocchio_model import add_rotor, build_model, common_axis
from ff_dynamics.description.urdf import parse_urdf, root_link
from ff_dynamics.description.urdf_attributes import serialised
from ff_dynamics.mechanics.rotations import about_z, from_quaternion, turning_up

T = TypeVar("T")

MAX_JOINTS = 64


class Robot:
    """A robot's structure and limits. `load_robot` makes one.

    Joint vectors hold all moving joints in the URDF file's order. `arm` and `wheels` index into
    them. n counts all moving joints, and a the arm's. An instance keeps Pinocchio's scratch data,
    so each thread needs its own.

    Args:
        urdf: The model as URDF text, which is taken without repairs.
        wheels: The reaction wheels' joints; by default those with `wheel` in their name.
        tip: The tip's link; by default the end of the longest arm.
        planar: Whether the base is held to a plane; by default, if all axes are parallel.
        locked: Joints that are held still, and so count as fixed; by default those of grippers.
        drives: By joint name, in place of what the URDF says.
        sections: Settings, as the sections of a robot file.

    Attributes:
        urdf: The model as URDF text, after any repairs.
        joint_names: The moving joints.
        arm, wheels: Indices of the manipulator joints, of all arms, and of the reaction wheels.
        lower, upper, effort_limit, rate_limit: Limits [rad, N m, rad/s], shape (n,); infinite
            where there is none.
        drives: Each moving joint's `Drive`: the URDF's, unless another is given by its name.
        planar: Whether the base is held to a plane. That plane is the world's xy plane.
        base, tip: Link names.
        tip_chain: The joints from the base to the tip, as indices into the arm.
        reach: The length of that arm [m], from its first joint.
        arm_names, wheel_names, locked_names: The names of those joints.

    Raises:
        FreefloatError: If the URDF is no tree that can float, or a name is unknown.
    """

    def __init__(
        self,
        urdf: str,
        *,
        wheels: Sequence[str] | None = None,
        tip: str | None = None,
        planar: bool | None = None,
        locked: Sequence[str] | None = None,
        drives: Mapping[str, Drive] | None = None,
        sections: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        root = parse_urdf(urdf)
        self.urdf = urdf
        self.name = root.get("name", "robot")
        self.base = root_link(root).attrib["name"]
        self.sections = dict(sections or {})
        self.inertials = {link.attrib["name"]: Inertial.read(link) for link in root.findall("link")}
        every_joint = [Joint.read(element, soft=True) for element in root.findall("joint")]
        movable = [joint.name for joint in every_joint if joint.kind != "fixed"]
        if wheels is None:
            wheels = [n for n in movable if "wheel" in n.lower() and n not in (locked or ())]
        if locked is None:
            locked = gripper_joints(every_joint, self.inertials, wheels)
            refuse_linkages(every_joint, locked)
        for name in set(locked) - set(movable):
            raise UnknownNameError("joint to lock named", name, movable, "This robot")
        self.locked_names = tuple(name for name in movable if name in locked)
        every_joint = [joint.locked() if joint.name in locked else joint for joint in every_joint]
        self._joint_above = {joint.child: joint for joint in every_joint}
        self.joints = tuple(joint for joint in every_joint if joint.kind != "fixed")
        if not 0 < len(self.joints) <= MAX_JOINTS:
            raise FreefloatError(f"has {len(self.joints)} moving joints; 1 to {MAX_JOINTS} work.")
        self.joint_names = tuple(joint.name for joint in self.joints)
        self.lower = np.array([joint.lower for joint in self.joints])
        self.upper = np.array([joint.upper for joint in self.joints])
        self.effort_limit = np.array([joint.effort for joint in self.joints])
        self.rate_limit = np.array([joint.velocity for joint in self.joints])

        self.model = build_model(self.inertials, every_joint)
        described = dict(read_drives(root)) | dict(drives or {})
        names = sorted(set(described) - set(locked), key=self.joint_index)
        self.drives = tuple(described[name] for name in names)
        for joint, drive in zip(self.joints, self.drives, strict=True):
            add_rotor(self.model, joint, drive)
        self.coulomb_friction = np.array([drive.coulomb_friction for drive in self.drives])
        self.viscous_friction = np.array([drive.viscous_friction for drive in self.drives])
        self.data = self.model.createData()
        self.joint_ids = [self.model.getJointId(name) for name in self.joint_names]
        self.velocity_index = np.array([self.model.idx_vs[i] for i in self.joint_ids])
        self.joint_selection = np.eye(self.model.nv)[:, self.velocity_index]
        self._neutral, self._slots = pin.neutral(self.model), self.velocity_index + 1
        self.at_rest = np.zeros(self.model.nv)

        self.wheels = np.array(sorted({self.joint_index(name) for name in wheels}), dtype=int)
        self.arm = np.setdiff1d(np.arange(len(self.joints)), self.wheels)
        self.arm_names = tuple(self.joint_names[i] for i in self.arm)
        self.wheel_names = tuple(self.joint_names[i] for i in self.wheels)
        self.tip = tip or max(self.inertials, key=self._arm_length)
        self.tip_frame = self.frame_of(self.tip)
        moving = [joint.name for joint in self.chain_to(self.tip) if joint.name in self.arm_names]
        self.tip_chain = np.array([self.arm_names.index(name) for name in moving], dtype=int)
        self.reach = self._arm_length(self.tip)[1] or 1.0

        normal = common_axis(self.model)
        self.axes_are_parallel = normal is not None
        if planar and normal is None:
            normal = np.array([0.0, 0.0, 1.0])
        self.planar = self.axes_are_parallel if planar is None else planar
        self.level = turning_up(normal) if normal is not None and self.planar else np.eye(3)
        self.free_axes = [0, 1, 5] if self.planar else [0, 1, 2, 3, 4, 5]
        self.base_freedom = np.kron(np.eye(2), self.level.T)[:, self.free_axes]
        self.turning_axes = self.level.T[:, 2:] if self.planar else np.eye(3)
        self._check_masses()

    def __repr__(self) -> str:
        kind, arm, wheels = "planar" if self.planar else "spatial", self.arm_names, self.wheel_names
        return f"Robot({self.name!r}, {kind}, arm={list(arm)}, wheels={list(wheels)})"

    def joint_index(self, name: str) -> int:
        """Where a joint stands in joint vectors.

        Args:
            name: A moving joint.

        Returns:
            Its index.

        Raises:
            FreefloatError: If there is no such joint.
        """
        if name not in self.joint_names:
            raise UnknownNameError("joint", name, self.joint_names, "This robot")
        return self.joint_names.index(name)

    def frame_of(self, link: str) -> int:
        """Where a link stands in Pinocchio's model.

        Args:
            link: Its name.

        Returns:
            Its frame's index.

        Raises:
            FreefloatError: If there is no such link.
        """
        if link not in self.inertials:
            raise UnknownNameError("link", link, self.inertials, "This robot")
        return int(self.model.getFrameId(link, pin.FrameType.BODY))

    def chain_to(self, link: str) -> list[Joint]:
        """The joints from the base to a link, fixed ones included.

        Args:
            link: Its name.

        Returns:
            Those joints, from the base on.
        """
        chain = []
        while link in self._joint_above:
            chain.append(self._joint_above[link])
            link = chain[-1].parent
        return chain[::-1]

    def coordinates(self, positions: Array) -> Array:
        """Pinocchio's configuration vector, with the base at the origin.

        Args:
            positions: Of all moving joints [rad], shape (n,).

        Returns:
            Shape (7 + n,).
        """
        coordinates = self._neutral.copy()
        coordinates[self._slots] = positions
        return coordinates

    def with_wheels(self, arm_values: ArrayLike, wheel_values: ArrayLike = 0.0) -> Array:
        """A vector for all moving joints, or a stack of them, from the arm's and the wheels'.

        Args:
            arm_values: Shape (a,) or (T, a).
            wheel_values: In the same unit: one for all wheels, or one for each.

        Returns:
            Shape (n,) or (T, n).

        Raises:
            FreefloatError: If a shape is wrong.
        """
        arm_values = np.asarray(arm_values)
        values = np.empty((*arm_values.shape[:-1], len(self.joints)))
        try:
            values[..., self.arm], values[..., self.wheels] = arm_values, wheel_values
        except ValueError:
            raise FreefloatError(
                f"The arm takes {len(self.arm)} values and the wheels {len(self.wheels)}, "
                f"not shapes {arm_values.shape} and {np.shape(wheel_values)}."
            ) from None
        return values

    def joint_vector(self, values: ArrayLike, name: str) -> Array:
        """A checked vector for all moving joints.

        Args:
            values: Shape (n,); or the arm's alone, shape (a,), which leaves the wheels' at zero.
            name: What an error calls them.

        Returns:
            A new array, shape (n,).

        Raises:
            FreefloatError: If they have another shape, or are not finite numbers.
        """
        if len(self.wheels) and isinstance(values, Sized) and len(values) == len(self.arm):
            return self.with_wheels(as_vector(values, len(self.arm), name))
        return as_vector(values, len(self.joints), name, self.joint_names)

    def friction_torque(self, rates: Array) -> Array:
        """What the drives' friction takes from the motors while the joints slide.

        Args:
            rates: Of all moving joints [rad/s], shape (n,) or (T, n).

        Returns:
            Coulomb plus viscous friction [N m], in the same shape.
        """
        return self.coulomb_friction * np.sign(rates) + self.viscous_friction * rates

    def sampling_range(self) -> tuple[Array, Array]:
        """The joint limits, cut down to one turn where they span more.

        Returns:
            The lower and upper ends [rad], each of shape (n,).
        """
        middle = np.clip(0.0, self.lower, self.upper)
        lower = np.maximum(self.lower, np.minimum(middle - np.pi, self.upper - 2 * np.pi))
        return lower, np.minimum(self.upper, lower + 2 * np.pi)

    def from_degrees(self, values: ArrayLike, name: str = "The pose") -> Array:
        """Arm positions from degrees.

        Args:
            values: Shape (a,) [°]; for a sliding joint [m].
            name: What an error calls them.

        Returns:
            The positions [rad], shape (a,).

        Raises:
            FreefloatError: If the shape is wrong, or a joint's limit is passed.
        """
        turning = np.array([self.joints[i].kind != "prismatic" for i in self.arm])
        given = as_vector(values, len(self.arm), name, self.arm_names)
        positions = np.where(turning, np.radians(given), given)
        self.check_range(positions, name)
        return positions

    def check_range(self, arm_positions: Array, name: str, slack: float = 0.0) -> None:
        """Refuse arm positions beyond the joints' limits.

        Args:
            arm_positions: Shape (a,) or (T, a) [rad].
            name: What an error calls them.
            slack: By how much they may pass a limit [rad].

        Raises:
            FreefloatError: If one is passed by more.
        """
        for index, values in zip(self.arm, np.atleast_2d(arm_positions).T, strict=True):
            joint = self.joints[index]
            for value in (values.min(), values.max()):
                if not joint.lower - slack - 1e-6 <= value <= joint.upper + slack + 1e-6:
                    raise FreefloatError(
                        f"{name} takes '{joint.name}' to {value:.4g} rad, outside its limits, "
                        f"{joint.lower:g} to {joint.upper:g}."
                    )

    def rotation_at(self, yaw: float) -> Array:
        """The attitude of a level base.

        Args:
            yaw: Its heading about the world's z [rad].

        Returns:
            The rotation from base to world, shape (3, 3).
        """
        return about_z(yaw) @ self.level

    def pose_from(self, values: Sequence[float], name: str) -> tuple[Array, Array]:
        """The base's pose from numbers as a user gives them.

        Args:
            values: In the world [m, rad]: x, y, yaw for a planar robot, x, y, z, qx, qy, qz, qw for
                a spatial one, or none for the origin.
            name: What an error calls them.

        Returns:
            The place [m], shape (3,), and the rotation from base to world, shape (3, 3).

        Raises:
            FreefloatError: If their number is wrong.
        """
        if not len(values):
            return np.zeros(3), self.level
        pose = as_vector(values, 3 if self.planar else 7, name)
        if self.planar:
            return np.append(pose[:2], 0.0), self.rotation_at(pose[2])
        return pose[:3], from_quaternion(pose[3:])

    def momentum_vector(self, momentum: ArrayLike) -> Array:
        """A checked angular momentum.

        Args:
            momentum: In the world [N m s], shape (3,); for a planar robot, one number will do.

        Returns:
            Shape (3,).

        Raises:
            FreefloatError: If the shape is wrong.
        """
        if np.size(momentum) == 1 and (self.planar or not np.any(momentum)):
            return np.array([0.0, 0.0, as_vector(momentum, 1, "momentum")[0]])
        return as_vector(momentum, 3, "momentum")

    def settings(self, section: str, defaults: T) -> T:
        """The robot's own values of a group of settings.

        Args:
            section: Of the robot file, such as "sim".
            defaults: The group, with the values that apply where the file is silent.

        Returns:
            A changed copy of `defaults`.

        Raises:
            FreefloatError: If the section has an unknown key, or a value out of range.
        """
        return updated(defaults, self.sections.get(section, {}), f"{section}.")

    def with_inertials(self, inertials: Mapping[str, Inertial]) -> "Robot":
        """The same robot with other inertials for some links.

        Args:
            inertials: By link name.

        Returns:
            A new robot.

        Raises:
            FreefloatError: If there is no such link.
        """
        for name in inertials:
            self.frame_of(name)
        root = parse_urdf(self.urdf)
        for link in root.findall("link"):
            if link.attrib["name"] in inertials:
                inertials[link.attrib["name"]].write(link)
        return self.with_urdf(serialised(root))

    def with_drives(self, drives: Mapping[str, Drive]) -> "Robot":
        """The same robot with other drives for some joints.

        Args:
            drives: By joint name.

        Returns:
            A new robot.

        Raises:
            FreefloatError: If there is no such joint.
        """
        return self.with_urdf(self.urdf, drives)

    def with_urdf(self, urdf: str, drives: Mapping[str, Drive] | None = None) -> "Robot":
        """Another model with this robot's wheels, tip, drives and settings.

        Args:
            urdf: Its URDF text.
            drives: By joint name, in place of this robot's.

        Returns:
            A new robot.

        Raises:
            FreefloatError: If the URDF cannot be used, or lacks one of this robot's joints.
        """
        return Robot(
            urdf,
            wheels=self.wheel_names,
            tip=self.tip,
            planar=self.planar,
            locked=self.locked_names,
            drives=dict(zip(self.joint_names, self.drives, strict=True)) | dict(drives or {}),
            sections=self.sections,
        )

    def _arm_length(self, link: str) -> tuple[bool, float, int]:
        """Whether an arm moves the link, its distance along that arm, and its depth."""
        chain = self.chain_to(link)
        moving = [index for index, joint in enumerate(chain) if joint.kind != "fixed"]
        fingers = (j for j in chain[moving[-1] :] if j.name in self.locked_names) if moving else ()
        if not moving or any(fingers) or any(joint.name in self.wheel_names for joint in chain):
            return False, 0.0, -len(chain)
        length = sum(np.linalg.norm(joint.offset) for joint in chain[moving[0] + 1 :])
        return True, round(float(length), 9), len(chain)

    def _check_masses(self) -> None:
        if self.model.inertias[1].mass <= 0:
            raise FreefloatError(f"base link '{self.base}' has no mass, so it cannot float.")
        # A generic posture: massless links can line up two axes at zero angles.
        positions = 0.3 + 0.1 * np.arange(len(self.joints))
        inertia = pin.crba(self.model, self.data, self.coordinates(positions))
        for name, index in zip(self.joint_names, self.velocity_index, strict=True):
            if inertia[index, index] <= 0:
                raise FreefloatError(f"joint '{name}' moves nothing that has inertia about it.")
