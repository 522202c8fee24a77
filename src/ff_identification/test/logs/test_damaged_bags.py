"""Damage in the middle of a bag is told with its time, and never bridged. Data are simulated."""

import re
import struct
import zlib

import numpy as np
import pytest
from rosbags.rosbag2.storage_mcap import McapWriter

from ff_dynamics import FreefloatError
from ff_identification import read_log
from ff_identification.estimators.segments import segments_of
from lab_logs import assert_joints, assert_poses
from recordings import Messages, between, sensed


@pytest.fixture(scope="module")
def log(run):
    return between(sensed(run), 6, 11)


@pytest.fixture
def write(log, prior, tmp_path, monkeypatch):
    """Gives the file of a bag, whose MCAP chunks are of some 0.1 s."""
    plain = McapWriter.write

    def in_small_chunks(self, *message):
        plain(self, *message)
        if self.chunk.bio.tell() > 5000:
            self.close_chunk()

    def written(*how):
        bag = Messages().add_joints(log, prior).add_poses(log).write(tmp_path / "run", *how)
        return next(file for file in bag.iterdir() if file.suffix != ".yaml")

    monkeypatch.setattr(McapWriter, "write", in_small_chunks)
    return written


def chunks(data):
    at = 8
    while data[at] != 15:
        code, length = struct.unpack_from("<BQ", data, at)
        if code == 6:
            yield at, at + 9 + length
        at += 9 + length


def assert_cut(file, log, prior):
    found = read_log(file, prior)
    assert_joints(found, log, share=0.8)
    assert_poses(found, log, share=0.8)
    start, end = map(float, re.search(r"damaged from (\S+) to (\S+) s", found.warnings[0]).groups())
    before, after = segments_of(found, 0, prior)
    assert start - 0.3 < before.times[-1] < start <= end < after.times[0] < end + 0.3


@pytest.mark.parametrize("compression", [None, "STORAGE"])
@pytest.mark.parametrize("place", [1, 200], ids=["header", "content"])
def test_a_damaged_chunk(log, prior, write, compression, place):
    file = write("MCAP", compression)
    data = bytearray(file.read_bytes())
    at = list(chunks(data))[20][0] + place
    data[at : at + 300] = np.random.default_rng(0).bytes(300)
    file.write_bytes(data)
    assert_cut(file, log, prior)


def test_one_wrong_bit_is_found_by_the_checksum(log, prior, write):
    file = write("MCAP")
    data = bytearray(file.read_bytes())
    for start, end in chunks(data):
        struct.pack_into("<I", data, start + 33, zlib.crc32(data[start + 49 : end]))
    file.write_bytes(data)
    assert not read_log(file, prior).warnings
    data[data.index(log.positions[500].tobytes()) + 5] ^= 1
    file.write_bytes(data)
    assert_cut(file, log, prior)


def test_a_lost_first_chunk_does_not_take_the_topics_with_it(prior, write):
    file = write("MCAP", "STORAGE")
    data = bytearray(file.read_bytes())
    at = next(chunks(data))[0] + 50
    data[at : at + 80] = bytes(80)
    file.write_bytes(data)
    found = read_log(file, prior)
    assert "damaged before its first readable message" in found.warnings[0]
    assert found.times[-1] > 4.8


def test_a_damaged_page_of_a_database(log, prior, write):
    file = write("SQLITE3")
    data = bytearray(file.read_bytes())
    page = data.index(log.positions[500].tobytes()) // 4096 * 4096
    data[page : page + 4096] = bytes(4096)
    file.write_bytes(data)
    assert_cut(file, log, prior)


def test_a_damaged_ros1_bag_is_refused_with_the_time(log, prior, tmp_path):
    file = Messages(1).add_joints(log, prior).add_poses(log).write(tmp_path / "a.bag")
    data = bytearray(file.read_bytes())
    at = data.index(log.positions[500].tobytes())
    data[at : at + 1000] = bytes(1000)
    file.write_bytes(data)
    with pytest.raises(FreefloatError, match=r"damaged ROS 1 bag after 2\.5 s"):
        read_log(file, prior)
