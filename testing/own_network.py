"""A pytest plugin: where it is permitted, `live` tests have a network with only a loopback.

So not even a fault in `ff_ros.transport` could let them reach a robot.
"""

import ctypes
import fcntl
import functools
import os
import socket
import struct
from contextlib import contextmanager

import pytest

_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1
_libc = ctypes.CDLL(None)


def _present():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def enter():
    """Move this thread, and all that it starts, to a new one. Returns whether it may."""
    if _libc.unshare(_CLONE_NEWNET):
        return False
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
    return True


@functools.cache
def _networks():
    """One serves all of this process's tests, since some share a stack."""
    usual = _present()
    return (usual, _present()) if enter() else None


@contextmanager
def _inside(networks):
    assert not _libc.setns(networks[1], _CLONE_NEWNET)
    try:
        yield
    finally:
        assert not _libc.setns(networks[0], _CLONE_NEWNET)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    if not (item.get_closest_marker("live") and _networks()):
        return (yield)
    with _inside(_networks()):
        return (yield)
