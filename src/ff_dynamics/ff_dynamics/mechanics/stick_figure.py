"""A robot as a few lines in the world, for figures and live markers."""

import math

import numpy as np

from ff_common.arrays import Array
from ff_dynamics.mechanics.state import State


def bones(state: State) -> list[Array]:
    """For each joint outside the wheels, the line to it from its parent link, shape (2, 3)."""
    robot, poses = state.robot, state.configuration.link_poses()
    lines = []
    for link in robot.inertials:
        chain = robot.chain_to(link)
        if chain and not any(joint.name in robot.wheel_names for joint in chain):
            lines.append(np.array([poses[chain[-1].parent].translation, poses[link].translation]))
    return [_in_world(state, line) for line in lines]


def base_outline(state: State) -> Array:
    """A circle about the base, with a spoke along its x axis, shape (N, 3)."""
    robot = state.robot
    mounts = [
        math.hypot(*(robot.level @ j.offset)[:2]) for j in robot.joints if j.parent == robot.base
    ]
    angles = np.linspace(0, 2 * np.pi, 37)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) @ robot.level
    return _in_world(state, np.vstack([np.zeros(3), max([*mounts, robot.reach / 4]) * circle]))


def _in_world(state: State, points: Array) -> Array:
    return state.base_position + points @ state.rotation_base_to_world.T
