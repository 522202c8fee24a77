"""A pytest plugin: a wall-time test that fails while the whole host stalled is run again.

Such a stall is a real pause of every process, so the stack is right to react, and the test has
shown nothing. A failure without one stands, and so does a third.
"""

import threading
import time

import pytest

STALL = 0.04  # s: joint states count as stale from 0.05 s
_NAP = 0.005  # s


class HostStalled(AssertionError):
    pass


def keeps_wall_time(item):
    return item.get_closest_marker("live") and not item.get_closest_marker("patient")


def pytest_collection_modifyitems(items):
    for item in filter(keeps_wall_time, items):
        item.add_marker(pytest.mark.flaky(reruns=2, only_rerun="HostStalled"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not keeps_wall_time(item):
        return (yield)
    done, longest = threading.Event(), 0.0

    def watch():
        nonlocal longest
        while not done.is_set():
            began = time.monotonic()
            time.sleep(_NAP)
            longest = max(longest, time.monotonic() - began - _NAP)

    threading.Thread(target=watch, daemon=True).start()
    try:
        return (yield)
    except Exception as failure:
        if longest > STALL:
            raise HostStalled(f"The host stalled for {longest:.3f} s. {failure}") from failure
        raise
    finally:
        done.set()
