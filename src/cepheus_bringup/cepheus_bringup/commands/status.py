"""`cepheus status`."""

import json
import math
from argparse import ArgumentParser, Namespace

import numpy as np

from cepheus_bringup.client.status import Status
from cepheus_bringup.commands.client_flags import add_client_flags, connect

_KEYS = (
    *("mode", "law", "fault", "paused", "message", "time", "joint_state_age", "mocap_age"),
    *("loop_rate", "compute_time_median", "compute_time_max", "arm_names", "positions"),
    *("joint_goal", "tip", "tip_goal", "wheel_names", "wheel_rates", "attitude", "momentum"),
)


def add_arguments(parser: ArgumentParser) -> None:
    """For a person or a program."""
    parser.add_argument("--json", action="store_true", help="Print one JSON object, in SI units")
    add_client_flags(parser)


def run(arguments: Namespace) -> None:
    """A fault is news like any other: the exit status is 0 whenever the controller reports."""
    with connect(arguments) as client:
        status, namespace = client.status, client.namespace
    if arguments.json:
        values = {key: _plain(getattr(status, key)) for key in _KEYS}
        pauses = int(status.values["pauses"])
        print(json.dumps(values | {"pauses": pauses, "namespace": namespace}, indent=2))
        return
    for label, text in ({"Robot": namespace * (namespace != "/")} | _lines(status)).items():
        if text:
            print(f"{label:8}{text}")


def _plain(value: object) -> object:
    """JSON has no NaN."""
    if isinstance(value, np.ndarray):
        return [each if math.isfinite(each) else None for each in value.tolist()]
    return value


def _lines(status: Status) -> dict[str, str]:
    lines = {"Mode": status.mode, "Law": status.law, "Fault": status.fault or "none"}
    lines["Warning"] = status.message * (status.level == 1)
    ages = {"joint states": status.joint_state_age, "mocap": status.mocap_age}
    lines["Sensors"] = ", ".join(
        f"no {name}" if age is None else f"{name} {1000 * age:z.0f} ms old"
        for name, age in ages.items()
    )
    if status.loop_rate and status.compute_time_median and status.compute_time_max:
        lines["Loop"] = (
            f"{status.loop_rate:g} Hz; a torque takes {1000 * status.compute_time_median:.2f} ms, "
            f"lately at most {1000 * status.compute_time_max:.2f} ms; "
            f"pauses: {status.values['pauses']}"
        )
    if status.positions is not None and status.wheel_rates is not None and status.tip is not None:
        kinds = json.loads(status.values["arm_joints"]).items()
        lines["Joints"] = ", ".join(
            f"{name} {at:z.4f} m" if kind == "prismatic" else f"{name} {math.degrees(at):z.2f}°"
            for (name, kind), at in zip(kinds, status.positions, strict=True)
        )
        lines["Tip"] = " ".join(f"{each:z.4f}" for each in status.tip[:3]) + " m"
        wheels = zip(status.wheel_names, status.wheel_rates, strict=True)
        lines["Wheels"] = ", ".join(f"{name} {rate:z.1f} rad/s" for name, rate in wheels)
    return lines
