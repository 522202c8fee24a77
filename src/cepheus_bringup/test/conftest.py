import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def domain():
    from live import new_domain

    return new_domain()


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """A copy of the sources, so that builds leave the real ones alone."""
    copy = tmp_path_factory.mktemp("checkout")
    shutil.copytree(
        ROOT / "src", copy / "src", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="session")
def in_colcon_install(checkout):
    """The words that run a command with a fresh colcon install sourced."""
    pytest.importorskip("colcon_core", reason="colcon is not installed")
    subprocess.run(
        [sys.executable, "-m", "colcon", "build"], cwd=checkout, check=True, capture_output=True
    )
    return "bash", "-c", 'source "$0" && exec "$@"', checkout / "install" / "setup.bash"


@pytest.fixture
def ros2_launch(request):
    """The words that run one of our launch files."""
    if not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")):
        pytest.skip("needs upstream launch_ros and the ros2 command, which are not on PyPI")
    return *request.getfixturevalue("in_colcon_install"), "ros2", "launch", "cepheus_bringup"


@pytest.fixture
def ros2_control():
    from cepheus_bringup.stack.ros2_control import prefix_of

    if not prefix_of("joint_state_topic_hardware_interface"):
        pytest.skip("needs ros2_control and its topic-based system, which are not on PyPI")


@pytest.fixture
def two_hosts():
    """Two network namespaces on one link, and a function that cuts it."""
    names = [f"ff{os.getpid()}{side}" for side in "ab"]

    def ip(words):
        subprocess.run(["ip", *words.split()], check=True, capture_output=True)

    if (
        not shutil.which("ip")
        or subprocess.run(["ip", "netns", "add", names[0]], capture_output=True).returncode
    ):
        pytest.skip("needs iproute2 and the right to make network namespaces")
    try:
        ip(f"netns add {names[1]}")
        ip(f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
        for number, name in enumerate(names, 1):
            for words in (
                "link set lo up",
                f"addr add 192.0.2.{number}/24 dev wire",
                "link set wire up",
            ):
                ip(f"-n {name} {words}")
            ip(f"-n {name} route add 224.0.0.0/4 dev wire")
        yield (
            [("ip", "netns", "exec", name) for name in names],
            lambda: ip(f"-n {names[1]} link set wire down"),
        )
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)
