"""The manual's commands and snippets run as shown, each page in a folder of its own."""

import re
import shlex
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from cepheus_bringup.scenarios.goals import Goal, Start
from cepheus_bringup.scenarios.scenario import Run
from cepheus_bringup.stack.driver_map import Channel
from ff_common.settings import describe
from ff_controllers import LAWS
from ff_dynamics import Drive
from ff_dynamics.description.loading import PRESETS
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.description.thrusters import Thrusters
from ff_ros import topics
from ff_sim import SimSettings
from ff_sim.hil.carrier import CarrierSettings
from live import CEPHEUS, Probe, Running, wait_for

ROOT = Path(__file__).parents[3]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
UNTIL_STOPPED = ("control", "hil")


def blocks_of(page):
    """Kind and text of each block of code. A heading is a block without either."""
    pattern = r"^```(sh|python|yaml)\n(.*?)^```|^## "
    return re.findall(pattern, PAGES[page].read_text(), re.M | re.S)


def pages_with(pattern):
    """Those pages as test cases, which are patient unless they start a stack in wall time."""

    def has(page, pattern):
        return any(re.search(pattern, text, re.M) for _, text in blocks_of(page))

    wall_time = rf"^ros2 |^cepheus ({'|'.join(UNTIL_STOPPED)})\b"
    return [
        pytest.param(page, marks=() if has(page, wall_time) else pytest.mark.patient)
        for page in PAGES
        if has(page, pattern)
    ]


def follow(page, folder, domain, ros2=None):
    """Do as the page says. Without the words that start `ros2`, those lines are left out."""
    shutil.copytree(ROOT / "examples", folder / "examples")

    def run(*words):
        with Running(*words, domain=domain, cwd=folder) as command:
            assert command.finish() == 0, words
        assert "failed" not in command.output.lower()

    with ExitStack() as background:
        for kind, text in blocks_of(page):
            if not kind:  # A stack runs until its section ends.
                background.close()
            elif kind == "yaml":
                (folder / (name := text.split()[1])).write_text(text)
                run(sys.executable, "-c", f"import ff_dynamics; ff_dynamics.load_robot({name!r})")
            elif kind == "python":
                run(sys.executable, "-c", text)
            for line in text.replace("\\\n", "").splitlines() if kind == "sh" else ():
                program, *words = shlex.split(line, comments=True)
                assert program in ("cepheus", "ros2"), line
                if program == "cepheus" and words[0] in UNTIL_STOPPED:
                    probe = background.enter_context(Probe(domain))
                    stack = Running(*CEPHEUS, *words, domain=domain, cwd=folder)
                    background.enter_context(stack)
                    probe.await_state("off" if "--driver" in words else "running")
                    background.callback(still_well, stack, probe)
                elif program == "cepheus":
                    run(*CEPHEUS, *words)
                elif ros2:  # The daemon would outlive the test.
                    run(*ros2, *words, *["--no-daemon"] * (words[0] == "param" or "echo" in words))


def still_well(stack, probe):
    seen = probe.status
    wait_for(lambda: probe.status is not seen, "fresh diagnostics")
    assert stack.process.poll() is None
    assert (probe.status["fault"], probe.status["refusal"]) == ("", "")


@pytest.mark.live
@pytest.mark.parametrize("page", pages_with(r"^(cepheus|from) "))
def test_a_page_runs_as_shown(page, tmp_path, domain):
    follow(page, tmp_path, domain)


@pytest.mark.live
@pytest.mark.parametrize("page", pages_with(r"^ros2 "))
def test_a_page_runs_with_its_ros2_commands(page, tmp_path, domain, ros2_launch):
    follow(page, tmp_path, domain, ros2_launch[:-2])


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]+)(?:#([\w-]+))?\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target
        assert path.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text().lower()


def test_the_manual_names_every_topic_preset_law_and_key():
    text = PAGES["reference.md"].read_text() + PAGES["control.md"].read_text()
    named = set(re.findall(r"`(?:\w+\.)?([\w/]+)`", text))
    groups = (
        Drive,
        MocapSettings,
        Thrusters,
        CarrierSettings,
        SimSettings,
        Channel,
        Run,
        Start,
        Goal,
    )
    assert {value for name, value in vars(topics).items() if name.isupper()} <= named
    assert {*PRESETS, *LAWS, *(key for group in groups for key in describe(group))} <= named
