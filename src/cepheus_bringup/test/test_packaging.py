import ast
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
import zipfile
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2]
LAYERS = {
    "ff_common": -1,
    "ff_dynamics": 0,
    "ff_ros": 1,
    "ff_sim": 2,
    "ff_controllers": 2,
    "ff_identification": 2,
    "cepheus_bringup": 3,
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_down_and_are_declared(package):
    declared = {
        each.text for each in ET.parse(SOURCE / package / "package.xml").iter("exec_depend")
    }
    for path in (SOURCE / package / package).rglob("*.py"):
        for name in set(imports_of(path)) - {package}:
            if name in LAYERS:
                assert LAYERS[name] < LAYERS[package], path
            if name in LAYERS or name == "rclpy" or name.endswith(("_msgs", "_srvs")):
                assert name in declared, path
            if name in ("rclpy", "ff_ros") and package not in ("ff_ros", "cepheus_bringup"):
                assert path.parent.name == "nodes", path


def test_colcon_builds_the_workspace(in_colcon_install, checkout):
    assert {path.name for path in (checkout / "install").iterdir() if path.is_dir()} == set(LAYERS)
    assert (
        checkout / "install/cepheus_bringup/share/cepheus_bringup/launch/identify.launch.py"
    ).exists()
    assert (checkout / "install/ff_controllers/lib/ff_controllers/watchdog").exists()
    code = "import ff_dynamics as f; f.load_robot(); print(f.__file__)"
    found = subprocess.run(
        [*in_colcon_install, sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert found.stdout.startswith(str(checkout / "install"))


def test_the_wheel_holds_every_file_of_every_package(checkout):
    pytest.importorskip("build", reason="the build frontend is not installed")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel"], cwd=checkout, check=True, capture_output=True
    )
    packed = set(zipfile.ZipFile(next((checkout / "dist").glob("*.whl"))).namelist())
    for package in LAYERS:
        files = (
            path for path in (SOURCE / package / package).rglob("*.*") if path.suffix != ".pyc"
        )
        assert {str(path.relative_to(SOURCE / package)) for path in files} <= packed


def test_both_jazzy_installs_get_what_the_plain_one_does():
    def text(name):
        return (SOURCE.parent / name).read_text()

    rosbags = re.search(r'"(rosbags>=.*?)"', text("pyproject.toml"))[1]
    assert rosbags in text("docker/constraints.txt").split()
    assert tuple(map(int, re.findall(r"\d+", rosbags)[:3])) >= (0, 11, 7)  # brings backports.zstd
    for name in ("docker/Dockerfile", "docs/connect.md"):
        for step in ("python3-pip", "-t exec", "docker/constraints.txt"):
            assert step in text(name), name


@pytest.mark.parametrize("name", ["Dockerfile", "compose.yaml"])
def test_docker_stop_reaches_every_launched_process(name):
    text = (SOURCE.parent / "docker" / name).read_text()
    assert re.search(r"(?mi)^ *stop_?signal:? SIGINT$", text)
    assert set(re.findall(r'ros2[", ]+launch[", ]+([\w-]+)', text)) == {"--noninteractive"}
