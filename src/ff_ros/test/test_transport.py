import json
import os
import shutil
import subprocess
import sys

import pytest

from ff_common.errors import FreefloatError
from ff_ros import transport

RANGE, PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "FASTRTPS_DEFAULT_PROFILES_FILE"
LOCALHOST = {RANGE: "LOCALHOST"}
PEERS = LOCALHOST | {"ROS_STATIC_PEERS": "127.0.0.2;localhost"}
OWN = {PROFILE: "/lab/dds.xml", "FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"}
NODE = """
import json, pathlib, socket, rclpy
rclpy.init()
node = rclpy.create_node("node")
rows = [row.split() for row in pathlib.Path("/proc/net/udp").read_text().splitlines()[1:]]
bound = {(socket.inet_ntoa(bytes.fromhex(row[1][:8])[::-1]), int(row[1][9:], 16)) for row in rows}
print(json.dumps({
    "shares_memory": "/dev/shm/fastrtps" in pathlib.Path("/proc/self/maps").read_text(),
    "addresses": sorted({address for address, _ in bound}),
    "hears_multicast": any(port == 7400 for _, port in bound),
}))
"""


@pytest.fixture
def under(monkeypatch, tmp_path):
    """A function from the user's variables to those that a process of the stack then has."""
    monkeypatch.chdir(tmp_path)
    others = ("ROS_", "RMW_", "FASTDDS_", "FASTRTPS_", "SKIP_DEFAULT_XML")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(others)}

    def environment(variables, isolated=False):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", clean | {"ROS_HOME": str(tmp_path)} | variables)
            return os.environ | transport.environment(isolated)

    return environment


def node_with(environment):
    """What a real node opens, alone in a network namespace."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    alone = ("unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-")
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("needs iproute2 and the right to make network namespaces")
    words = (*alone, sys.executable, "-c", NODE)
    return json.loads(subprocess.check_output(words, env=environment, timeout=120))


@pytest.mark.parametrize(
    ("variables", "isolated"),
    [(LOCALHOST, False), ({"ROS_LOCALHOST_ONLY": "1"}, False), (PEERS | OWN, True)],
)
def test_a_node_kept_on_this_host_opens_only_loopback(under, variables, isolated):
    node = node_with(under(variables, isolated))
    assert not node["shares_memory"]
    assert node["addresses"] == ["127.0.0.1", "239.255.0.1"]


@pytest.mark.parametrize(("variables", "multicast"), [({}, True), (PEERS, False)])
def test_a_node_on_the_network_keeps_its_range(under, variables, multicast):
    node = node_with(under(variables))
    assert node == {"shares_memory": False, "addresses": ["0.0.0.0"], "hears_multicast": multicast}


@pytest.mark.parametrize("isolated", [False, True])
@pytest.mark.parametrize("variables", [{}, LOCALHOST, PEERS, OWN, {"ROS_LOCALHOST_ONLY": "1"}])
def test_a_node_keeps_what_its_starter_chose(under, variables, isolated):
    once = under(variables, isolated)
    assert once.items() <= under(once).items()


def test_a_range_set_later_replaces_our_own_profile(under):
    assert under(under(LOCALHOST) | {RANGE: "SUBNET"})[PROFILE] == under({})[PROFILE]


@pytest.mark.parametrize(
    "variables",
    [
        OWN,
        LOCALHOST | OWN,
        {RANGE: "OFF"},
        LOCALHOST | {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"},
    ],
)
def test_the_users_own_choices_stand(under, variables):
    assert variables.items() <= under(variables).items()


def test_a_profile_in_the_working_directory_is_the_users_own_too(under, tmp_path):
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert under(LOCALHOST)[RANGE] == "LOCALHOST"
    assert under(LOCALHOST, isolated=True)["SKIP_DEFAULT_XML_FILE"] == "1"


def test_a_peer_without_an_address_is_named(under):
    with pytest.raises(FreefloatError, match=r"'robot\.\.lab', which has no address"):
        under(LOCALHOST | {"ROS_STATIC_PEERS": "robot..lab"})
