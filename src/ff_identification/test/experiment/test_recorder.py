"""The bag as it stands on the disk, while it is written and afterwards."""

import errno
import os
import threading
from queue import SimpleQueue

import pytest
from rosbags.rosbag2 import Reader, ReaderError

from ff_common.errors import FileError
from ff_identification.experiment.recorder import Recorder
from ff_identification.logs.storage import read_storage

KIND = "std_msgs/msg/UInt64"


def write(recorder, numbers):
    for number in numbers:
        recorder.write("/count", KIND, number, b"\0\1\0\0" + number.to_bytes(8, "little"))


def by_the_library(folder):
    with Reader(folder) as bag:
        return [time for _, time, _ in bag.messages()]


def test_a_power_cut_leaves_what_came_before_the_last_saving(tmp_path, monkeypatch):
    file, durable = tmp_path / "bag" / "bag.mcap", SimpleQueue()

    def fsync(descriptor):
        if file.exists() and os.path.samestat(os.fstat(descriptor), file.stat()):
            durable.put(file.read_bytes())

    monkeypatch.setattr(os, "fsync", fsync)
    recorder, left = Recorder(file.parent), []
    for count in (3, 6):
        write(recorder, range(count - 3, count))
        while len(left) < count:
            (tmp_path / "cut.mcap").write_bytes(durable.get(timeout=20))
            left = [each.received for each in read_storage(tmp_path / "cut.mcap") if each]
        assert left == list(range(count))
    recorder.close()
    assert by_the_library(file.parent) == left


def test_a_disk_that_hangs_holds_up_no_message_and_loses_none(tmp_path, monkeypatch):
    hangs, recovers, gave_up = threading.Event(), threading.Event(), []
    monkeypatch.setattr(os, "fsync", lambda _: hangs.set() or gave_up.append(not recovers.wait(5)))
    recorder = Recorder(tmp_path / "bag")
    write(recorder, [0])
    assert hangs.wait(20)
    write(recorder, range(1, 1000))
    recorder.end()
    recovers.set()
    recorder.close()
    assert not any(gave_up)
    assert by_the_library(tmp_path / "bag") == list(range(1000))


def test_a_full_disk_ends_the_run_with_its_cause(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    recorder, pause = Recorder(tmp_path / "bag"), threading.Event()
    with pytest.raises(FileError, match="cannot be written: No space left"):
        for number in range(2000):
            write(recorder, [number])
            pause.wait(0.01)
    with pytest.raises(FileError, match="No space left"):
        recorder.close()


def test_one_wrong_bit_is_found_by_any_reader(tmp_path):
    recorder, file = Recorder(tmp_path / "bag"), tmp_path / "bag" / "bag.mcap"
    write(recorder, [0x0123456789])
    recorder.close()
    assert by_the_library(file.parent) == [0x0123456789]
    file.write_bytes(file.read_bytes().replace(b"\0\1\0\0\x89\x67", b"\0\1\0\0\x88\x67"))
    assert not any(read_storage(file))
    with pytest.raises(ReaderError):
        by_the_library(file.parent)
