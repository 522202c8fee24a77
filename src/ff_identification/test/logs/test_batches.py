"""Messages that are decoded together, against the library, which decodes them one by one."""

from dataclasses import is_dataclass

import numpy as np
import pytest
from rosbags.interfaces import Nodetype

from ff_identification.logs.bags import decoded, decoded_together, typestore
from ff_identification.logs.messages import Message

KINDS = [
    "sensor_msgs/msg/JointState",
    "sensor_msgs/msg/Imu",
    "geometry_msgs/msg/PoseStamped",
    "nav_msgs/msg/Odometry",
    "nav_msgs/msg/Path",
    "std_msgs/msg/Float32",
    "std_msgs/msg/Float64MultiArray",
]


def drawn(store, node, form, rng):
    if node == Nodetype.NAME:
        return store.types[form](
            *(drawn(store, *each, rng) for _, each in store.fielddefs[form][1])
        )
    if node == Nodetype.BASE:
        if form[0] == "string":
            return str(rng.choice(["ab", "é", "elbow"]))
        return np.array(rng.uniform(0, 100)).astype(form[0]).item()
    inner, count = form[0], form[1] if node == Nodetype.ARRAY else rng.integers(3)
    values = [drawn(store, *inner, rng) for _ in range(count)]
    return np.array(values, float) if inner[1][0] == "float64" else values


def leaves(value, row=...):
    if is_dataclass(value):
        return [leaves(each, row) for each in vars(value).values()]
    if isinstance(value, np.ndarray):
        return (value if row is ... else value[..., row]).tolist()
    return [leaves(each, row) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize("form", ["little", "big", "ros1"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_message_comes_out_as_it_does_alone_even_if_damaged(kind, form):
    version, rng, by_length = 2 - (form == "ros1"), np.random.default_rng(0), {}
    store = typestore(version)
    for number in range(60):
        message = drawn(store, Nodetype.NAME, kind, rng)
        data = bytearray(
            store.serialize_ros1(message, kind)
            if form == "ros1"
            else store.serialize_cdr(message, kind, little_endian=form == "little")
        )
        if number % 3 == 0:
            data[rng.integers(len(data))] ^= 2
        by_length.setdefault(len(data), []).append(Message("topic", kind, 0, bytes(data)))
    largest = 0
    for messages in by_length.values():
        found = {}
        for rows, content in decoded_together(messages, version):
            found |= {index: leaves(content, row) for row, index in enumerate(rows)}
            largest = max(largest, len(rows))
        assert found == dict(enumerate(leaves(decoded(each, version)) for each in messages))
    assert largest > 1
