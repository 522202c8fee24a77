"""Each case runs in a process of its own, which the kernel is then asked about."""

import json
import os
import subprocess
import sys

import pytest

SCRIPT = """
import json, os, resource, sys, threading, time
from ff_ros.real_time import RealTime, request
wanted, unprivileged = json.loads(sys.argv[1])
if unprivileged:
    resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
    resource.setrlimit(resource.RLIMIT_MEMLOCK, (0, 0))
    if os.geteuid() == 0:
        os.setuid(65534)
def thread():
    started = threading.Thread(target=time.sleep, args=[60], daemon=True)
    started.start()
    return started.native_id
earlier = thread()
told = request(RealTime(**wanted), above=1)
threads = 0, earlier, thread()
print(json.dumps({
    "told": told,
    "priorities": [os.sched_getparam(each).sched_priority for each in threads],
    "cpus": [sorted(os.sched_getaffinity(each)) for each in threads],
    "locked": int(open("/proc/self/status").read().split("VmLck:")[1].split()[0]) > 0,
}))
"""
CPUS = sorted(os.sched_getaffinity(0))


def after(unprivileged=False, **wanted):
    words = [sys.executable, "-c", SCRIPT, json.dumps([wanted, unprivileged])]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    return json.loads(done.stdout), done.stderr


def test_what_is_reported_is_what_the_kernel_holds():
    found, _ = after(priority=10, cpus=CPUS[-1:], lock_memory=True)
    assert found["cpus"] == [CPUS[-1:]] * 3
    assert found["told"]["cpus"] == str(CPUS[-1])
    assert found["locked"] == (found["told"]["lock_memory"] == "on")
    if found["told"]["priority"].startswith("refused"):
        pytest.skip("this user may not have real-time priority")
    assert (found["told"]["priority"], found["priorities"]) == ("11", [11, 11, 0])


@pytest.mark.parametrize("cpus", [[1000], [0.5]])
def test_a_refusal_is_told_with_its_remedy_and_changes_nothing(cpus):
    found, log = after(unprivileged=True, priority=10, cpus=cpus, lock_memory=True)
    assert all(told.startswith("refused: ") for told in found["told"].values())
    assert (found["priorities"], found["cpus"], found["locked"]) == ([0] * 3, [CPUS] * 3, False)
    assert "ulimit -r" in log


def test_nothing_is_asked_by_default():
    found, _ = after()
    assert set(found["told"].values()) == {"off"}
    assert (found["priorities"], found["locked"]) == ([0] * 3, False)
