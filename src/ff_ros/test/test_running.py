import sys

import pytest

from live import Running, new_domain

SCRIPT = """
import cProfile, logging, pstats
from ff_ros.running import StackNode, run

class Talker(StackNode):
    def __init__(self):
        super().__init__("talker")
        self.every(0.01, self.talk)

    def talk(self):
        if not self.finished:
            with cProfile.Profile() as profile:
                logging.info("Running.")
            print("calls", pstats.Stats(profile).total_calls)
        self.finished = True

run(Talker)
"""


@pytest.mark.live
@pytest.mark.patient
def test_the_first_log_line_of_an_installed_program_is_cheap(tmp_path):
    """`ros2 launch` starts a script, where `cepheus` starts a module."""
    (script := tmp_path / "talker").write_text(SCRIPT)
    with Running(sys.executable, script, domain=new_domain()) as talker:
        assert talker.finish(60) == 0
    assert int(talker.output.partition("calls")[2].split()[0]) < 5000
