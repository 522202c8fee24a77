"""Keeps Fast DDS off shared memory, and a simulation on its own host.

Shared memory stalls a loop in two ways. Opening the port of a process that has just joined can
sleep for a third of a second, while `publish()` waits. And a sender holds a lock of the receiver's:
if it is killed just then, the receiver misses the watchdog's zeros for a second or more.

A process without that transport is safe whatever the others use. Under the discovery range
`LOCALHOST`, though, rmw_fastrtps adds it whatever the profile says. So there the range becomes
`SYSTEM_DEFAULT`, which adds nothing, and a profile does what `LOCALHOST` would have done.

The profiles also announce a process every 0.4 s, in place of every 3 s. Fast DDS answers a newcomer
once, often before that listens, and it then has to wait for the next announcement.
"""

import hashlib
import os
import socket
import tempfile
from pathlib import Path

from ff_common.errors import FreefloatError

_CONFIG = Path(__file__).parent / "config"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILE = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # Fast DDS 2 and 3
_SERVERS = ("ROS_DISCOVERY_SERVER", "FASTDDS_ENVIRONMENT_FILE")
_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_SUPER_CLIENT", *_SERVERS)


def environment(isolated: bool = False) -> dict[str, str]:
    """The variables to change before a process starts DDS. Applying them twice changes nothing.

    The user's own profile and transports win, unless the process is `isolated`: it then neither
    reaches another host nor can be reached from one.
    """
    get = os.environ.get
    if not (get("RMW_IMPLEMENTATION") or "rmw_fastrtps").startswith("rmw_fastrtps"):
        return {_RANGE: "LOCALHOST"} | _cleared(*_WAYS_OUT) if isolated else {}
    if isolated:
        return _discovery_by(_CONFIG / "loopback.xml") | _cleared(*_WAYS_OUT)
    udp = {"FASTDDS_BUILTIN_TRANSPORTS": get("FASTDDS_BUILTIN_TRANSPORTS") or "UDPv4"}
    localhost_only = get("ROS_LOCALHOST_ONLY") == "1"  # It overrides the range and the peers.
    if _has_own_profile() or (get(_RANGE) in ("SYSTEM_DEFAULT", "OFF") and not localhost_only):
        return udp
    if get(_RANGE) != "LOCALHOST" and not localhost_only:
        return udp | dict.fromkeys(_PROFILE, str(_CONFIG / "udp_only.xml"))
    peers = [] if localhost_only else get("ROS_STATIC_PEERS", "").replace(";", " ").split()
    if peers or any(map(get, _SERVERS)):
        return _discovery_by(_profile_with(peers))
    return _discovery_by(_CONFIG / "loopback.xml")


def _has_own_profile() -> bool:
    """Whether Fast DDS would load a profile that is not one of ours."""
    named = [Path(path) for name in _PROFILE if (path := os.environ.get(name))]
    return any(path.parts[-3:-1] != _CONFIG.parts[-2:] for path in named) or (
        Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
        and os.environ.get("SKIP_DEFAULT_XML_FILE") != "1"
    )


def _discovery_by(profile: Path) -> dict[str, str]:
    """Leave discovery to this profile. Without it the range would mean the whole network."""
    return {
        _RANGE: "SYSTEM_DEFAULT",
        "RMW_IMPLEMENTATION": os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp",
        "SKIP_DEFAULT_XML_FILE": "1",
        **dict.fromkeys(_PROFILE, str(profile)),
        **_cleared("ROS_LOCALHOST_ONLY"),
    }


def _cleared(*names: str) -> dict[str, str]:
    return {name: "" for name in names if name in os.environ}


def _profile_with(peers: list[str]) -> Path:
    """A profile for this host and these others, kept in ROS's own folder."""
    locators = "".join(
        f"<locator><udpv4><address>{_address_of(peer)}</address></udpv4></locator>"
        for peer in ["127.0.0.1", *peers]
    )
    text = (_CONFIG / "peers.xml.in").read_text(encoding="utf-8").format(peers=locators)
    folder = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros").absolute() / "freefloat"
    path = folder / f"peers_{hashlib.sha256(text.encode()).hexdigest()[:12]}.xml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False, encoding="utf-8") as file:
            file.write(text)
        Path(file.name).replace(path)  # At once, as another process may be reading it.
    except OSError as error:
        raise FreefloatError(
            f"Cannot write {path}: {error.strerror}. Set ROS_HOME to a writable folder."
        ) from error
    return path


def _address_of(peer: str) -> str:
    try:
        return socket.gethostbyname(peer)
    except (OSError, UnicodeError) as error:
        raise FreefloatError(f"ROS_STATIC_PEERS names {peer!r}, which has no address.") from error
