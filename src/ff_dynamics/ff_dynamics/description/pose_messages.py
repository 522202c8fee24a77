"""The poses in ROS messages of any kind, and chains of them. Live nodes and log readers share this.

A pose is x, y, z, qx, qy, qz, qw, in the sender's units. Messages may be rclpy's or rosbags'.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ff_common.arrays import Array


class Sighting(NamedTuple):
    """A body's pose in a frame, at a stamp [s]. What the message does not tell is "" or 0."""

    parent: str
    child: str
    stamp: float
    pose: Array


class Edge(NamedTuple):
    """A transform as it is published. A chain that runs against it has it `inverted`."""

    parent: str
    child: str
    inverted: bool = False


def sightings(message: Any) -> list[Sighting]:
    """Of a pose or transform in any wrapping, an Odometry, a TFMessage or RigidBodies."""
    if hasattr(message, "transforms"):
        return [each for transform in message.transforms for each in sightings(transform)]
    header = getattr(message, "header", None)
    parent = header.frame_id.strip("/") if header else ""
    stamp = header.stamp.sec + header.stamp.nanosec * 1e-9 if header else 0.0
    if hasattr(message, "rigidbodies"):
        return [
            Sighting(parent, body.rigid_body_name, stamp, _numbers(body))
            for body in message.rigidbodies
        ]
    child = getattr(message, "child_frame_id", "").strip("/")
    return [Sighting(parent, child, stamp, _numbers(message))]


def chain_to(
    frame: str, moving: Iterable[tuple[str, str]], static: Iterable[tuple[str, str]]
) -> list[Edge]:
    """The transforms from the root of its tree down to `frame`, given as (parent, child) pairs.

    A tracked marker that is also a static child of the base has two parents. Then the base hangs
    on the marker. The chain is empty if nothing in it moves.
    """
    above = {child: Edge(parent, child) for parent, child in moving}
    tracked, static = set(above), list(static)
    above |= {child: Edge(parent, child) for parent, child in static if child not in tracked}
    for parent, child in static:
        if child in tracked and above[child].parent != parent:
            above.setdefault(parent, Edge(parent, child, inverted=True))
    chain: list[Edge] = []
    moves = False
    while frame in above:
        edge = above.pop(frame)
        chain.insert(0, edge)
        moves |= frame in tracked
        frame = edge.child if edge.inverted else edge.parent
    return chain if moves else []


def composed(chain: Iterable[Edge], poses: Iterable[Array]) -> Array:
    """The pose at a chain's end, from one for each edge, or from stacks of shape (N, 7).

    Where any of them is occluded (zeros or NaN), the result is NaN.
    """
    place, turn = np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0])
    for edge, pose in zip(chain, poses, strict=True):
        size = np.linalg.norm(pose[..., 3:], axis=-1, keepdims=True)
        offset, twist = pose[..., :3], pose[..., 3:] / np.where(size > 0.5, size, np.nan)
        if edge.inverted:
            twist = twist * [-1, -1, -1, 1]
            offset = -_rotated(twist, offset)
        place, turn = place + _rotated(turn, offset), _product(turn, twist)
    return np.concatenate([place, turn], axis=-1)


def _numbers(message: Any) -> Array:
    while inner := getattr(message, "pose", None) or getattr(message, "transform", None):
        message = inner
    point = getattr(message, "position", None) or message.translation
    turn = getattr(message, "orientation", None) or message.rotation
    return np.array([point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w])


def _rotated(turn: Array, vector: Array) -> Array:
    swept = 2 * np.cross(turn[..., :3], vector)
    return vector + turn[..., 3:] * swept + np.cross(turn[..., :3], swept)


def _product(first: Array, second: Array) -> Array:
    (u, a), (v, b) = ((each[..., :3], each[..., 3:]) for each in (first, second))
    scalar = a * b - np.sum(u * v, axis=-1, keepdims=True)
    return np.concatenate([a * v + b * u + np.cross(u, v), scalar], axis=-1)
