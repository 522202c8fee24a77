"""The 3D view: robot, mass centre, tip trace, goal, and a goal that is not yet sent."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
import viser

from cepheus_bringup.console.shapes import Colour, Shape, shapes_of
from ff_common.arrays import Array
from ff_dynamics import Configuration, Robot, State, Tip
from ff_dynamics.mechanics.rotations import to_quaternion

_CELLS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)  # m
_GOAL, _DRAFT, _TRAIL, _GRID = (34, 160, 90), (140, 90, 210), (235, 120, 30), (215, 220, 227)
_UNSEEN = 5e-4  # rad, or arm reaches: a smaller change is not sent, so a still robot costs nothing


class Scene:
    """Nodes are numbered, so no name from a URDF reaches viser.

    Attributes:
        dragged: How often the tip's handle has been dragged, and where to [m].
    """

    def __init__(self, server: viser.ViserServer, robot: Robot, folder: Path) -> None:
        self._server, self._robot, scene, reach = server, robot, server.scene, robot.reach
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        scene.configure_environment_map(None)
        scene.configure_default_lights(cast_shadow=False)
        scene.add_light_hemisphere(
            "/sky", ground_color=(150, 150, 160), intensity=1.6, position=(0, 0, 1)
        )
        shapes = shapes_of(robot, folder)
        self._actual = _Figure(scene, "/robot", robot, shapes)
        self._goal = _Figure(scene, "/goal", robot, shapes, _GOAL)
        self._draft = _Figure(scene, "/draft", robot, shapes, _DRAFT)
        self._tip_goal = scene.add_icosphere(
            "/tip_goal", reach / 16, _GOAL, subdivisions=2, opacity=0.5, visible=False
        )
        self._centre = scene.add_label(  # Unlike a mesh, it shows through the base.
            "/centre", "⊕", anchor="center-center", font_screen_scale=1.6, visible=False
        )
        self._line = scene.add_line_segments(
            "/trace", np.zeros((1, 2, 3)), _TRAIL, thickness=2.5, thickness_units="screen"
        )
        self._handle = scene.add_transform_controls(
            "/handle",
            reach / 2.5,
            line_width=4,
            active_axes=(True, True, not robot.planar),
            disable_rotations=True,
            depth_test=False,
            visible=False,
        )
        self._handle.on_update(self._on_drag)
        self._floor = min(
            (float((shape.mesh.vertices @ robot.level[2]).min()) for shape in shapes[robot.base]),
            default=0.0,
        )
        self.dragged: tuple[int, list[float]] = (0, [])
        self._held = False

    def show(
        self, state: State, trace: Sequence[Array], joint_goal: Array | None, tip_goal: Array | None
    ) -> None:
        """The robot, where its tip has been, and the goal that the controller has."""
        self._actual.show(state)
        arrived = joint_goal is None or np.allclose(
            joint_goal, state.positions[self._robot.arm], 0, 5e-3
        )
        self._goal.show(state, None if arrived else joint_goal)
        _place(self._centre, state.mass_centre, self._robot)
        _place(self._tip_goal, tip_goal, self._robot)
        points = np.array([trace[0], *trace], np.float32)
        if not np.array_equal(points[-1], self._line.points[-1, 1]):
            self._line.points = np.stack([points[:-1], points[1:]], axis=1)

    def show_draft(self, state: State, joints: Array | None, tip: Array | None) -> None:
        """Where "go" would lead. The tip's draft is a handle to drag."""
        self._draft.show(state, joints)
        if not self._held:
            _place(self._handle, tip, self._robot)

    def look_at(self, state: State) -> None:
        """Bring the robot into the middle of every page's view, over a grid."""
        robot, base = self._robot, state.base_position
        tip = Tip(state).position
        size = robot.reach + float(np.linalg.norm(robot.chain_to(robot.tip)[0].offset))
        middle = (3 * base + tip) / 4
        place = middle + size * np.array([0.2, -1.3, 1.85] if robot.planar else [1.0, -1.8, 1.0])
        cell = max(each for each in _CELLS if each < size / 4 or each == _CELLS[0])
        along = cell * np.array(
            [[[x, y, 0], [x + 2, y, 0]] for x in range(-14, 14, 2) for y in range(-14, 15)]
        )
        self._server.scene.add_line_segments(  # Without a GPU, `add_grid` is slow.
            "/grid",
            np.vstack([along, along[..., [1, 0, 2]]]),
            _GRID,
            thickness=1,
            thickness_units="screen",
            position=(*(cell * np.round(base[:2] / cell)), base[2] + self._floor),
        )
        cameras: list[Any] = [each.camera for each in self._server.get_clients().values()]
        for camera in (self._server.initial_camera, *cameras):
            camera.position, camera.look_at, camera.fov = place, middle, np.radians(40)

    async def _on_drag(self, event: viser.TransformControlsEvent) -> None:
        self._held = event.phase != "end"
        self.dragged = self.dragged[0] + 1, self._handle.position.tolist()


class _Figure:
    """The robot in its own colours, or its arm as a ghost in one."""

    def __init__(
        self,
        scene: viser.SceneApi,
        name: str,
        robot: Robot,
        shapes: dict[str, list[Shape]],
        ghost: Colour | None = None,
    ) -> None:
        self._robot, self._ghost, self._links = robot, ghost, {}
        self._base = scene.add_frame(name, show_axes=False, visible=False)
        for number, (link, parts) in enumerate(shapes.items()):
            in_arm = any(joint.name in robot.arm_names for joint in robot.chain_to(link))
            if not parts or (ghost and not in_arm):
                continue
            self._links[link] = scene.add_frame(f"{name}/{number}", show_axes=False)
            for index, (mesh, colour) in enumerate(parts):
                mesh = trimesh.graph.smooth_shade(mesh)
                scene.add_mesh_simple(
                    f"{name}/{number}/{index}",
                    mesh.vertices,
                    mesh.faces,
                    color=ghost or colour,
                    opacity=0.35 if ghost else None,
                    scale=0.99 if ghost else 1.0,  # Equal surfaces would flicker.
                )

    def show(self, state: State, arm: Array | None = None) -> None:
        """A ghost stands on the same base, with its own `arm`, and is hidden without one."""
        robot, configuration = self._robot, state.configuration
        if self._ghost and arm is None:
            _place(self._base, None, robot)
            return
        if arm is not None:
            configuration = Configuration(robot, robot.with_wheels(arm))
        poses = configuration.link_poses()
        for link, handle in self._links.items():
            _place(handle, poses[link].translation, robot, poses[link].rotation)
        _place(self._base, state.base_position, robot, state.rotation_base_to_world)


def _place(
    handle: Any, position: Array | None, robot: Robot, rotation: Array | None = None
) -> None:
    if position is not None and np.abs(handle.position - position).max() > _UNSEEN * robot.reach:
        handle.position = position
    if rotation is not None:
        wxyz = to_quaternion(rotation)[[3, 0, 1, 2]]
        if np.abs(handle.wxyz - wxyz).max() > _UNSEEN / 2:
            handle.wxyz = wxyz
    handle.visible = position is not None
