"""Every offline command on Jazzy's NumPy, SciPy and Matplotlib, which `make oldest` installs.

They shadow the venv's own in one process, which runs this file. All data are simulated.
"""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from cepheus_bringup.cli import COMMANDS, main

ROOT = Path(__file__).parents[4]
OLDEST = Path(sys.prefix) / "oldest"
NEED_ROS = "check identify control enable park execute hil move set get status console"
PLANAR = "--robot nanos2012_planar --start 2 0 --goal -1 1.5 --margin 5"
REDUNDANT = "--robot ets7_like --start-deg=-20,-40,0,-60,180,180,0"
LINES = [
    "inspect stored/bag",
    "fit stored/bag --robot cepheus",
    "excite --duration 3 --starts 1",
    "simulate joints.yaml",
    "simulate tip.yaml",
    "workspace --robot nanos2012_planar",
    f"attitudes {PLANAR}",
    f"plan cartesian {PLANAR} --attitude-deg 30 --duration 5",
    "plan deploy --robot cepheus --start-deg -20 100 --elbow-deg 40 --duration 1",
    f"plan three-phase {REDUNDANT} --goal-deg=-40,-20,0,-60,180,180,0",
    "plan inspection --robot ets7_like --start-deg 90,-30,0,-70,180,-30,0 --rotate-deg=-10,0,0"
    " --duration 2 --out look",
    "energy look --robot ets7_like --grid 5",
]
SCENARIOS = {
    "joints.yaml": "{robot: cepheus_2025, laws: [pdc_amc], duration: 0.3, rate: 200, sensors: true,"
    " start: {momentum: 0.2}, goal: {joints_deg: [3, 5, -2]}}",
    "tip.yaml": "{robot: nanos2017_planar, laws: [tjc_amc], duration: 1, rate: 0,"
    " start: {joints_deg: [-37, 130], momentum: 15}, goal: {tip: [1.0, 1.5]}}",
}


def test_no_offline_command_is_left_out():
    assert {line.split()[0] for line in LINES} == set(COMMANDS) - set(NEED_ROS.split())


@pytest.mark.skipif(not OLDEST.exists(), reason="needs `make oldest`")
def test_every_offline_command_runs_on_the_oldest_libraries_that_we_claim(tmp_path):
    shutil.copytree(ROOT / "src/ff_identification/test/data/format_1", tmp_path / "stored")
    for name, text in SCENARIOS.items():
        (tmp_path / name).write_text(text)
    path = os.pathsep.join(filter(None, [str(OLDEST), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, __file__],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    assert len(list(tmp_path.glob("*/report.html"))) == len(LINES)


if __name__ == "__main__":
    for name in ("numpy", "scipy", "matplotlib"):
        claimed = re.search(rf'"{name}>=([\d.]+)', (ROOT / "pyproject.toml").read_text())[1]
        assert import_module(name).__version__.startswith(f"{claimed}."), name
    for number, line in enumerate(LINES):
        print("cepheus", line, flush=True)
        with pytest.raises(SystemExit, match=r"^0$"):
            main(line.split() + ["--out", f"out{number}"] * ("--out" not in line))
