import pytest

from ff_dynamics import FreefloatError, load_robot
from rig import Rig

CEPHEUS = load_robot("cepheus")
LEAVE = {
    "off": lambda controller: controller.enable(False),
    "fault": lambda controller: controller.fault("Test."),
    "stopping": lambda controller: controller.stop("Test."),
    "waiting": lambda controller: (controller.enable(False), controller.enable(True)),
}


@pytest.mark.parametrize("mode", LEAVE)
def test_gains_are_checked_in_every_mode(mode):
    rig = Rig(CEPHEUS, kp=0.1)
    LEAVE[mode](rig.controller)
    assert rig.controller.mode == mode
    for changes, reason in [({"kd": 50}, "unstable at 200 Hz"), ({"law": "tjc"}, "other units")]:
        with pytest.raises(FreefloatError, match=reason):
            rig.set(**changes)
    rig.set(kp=0.2)
    rig.controller.enable(True)
    rig.run(0.1)
    assert rig.controller.mode == "running"


def test_gains_that_start_unstable_can_be_lowered_one_by_one():
    rig = Rig(CEPHEUS, kp=500, kd=50)
    assert "unstable" in rig.controller.cause
    with pytest.raises(FreefloatError, match="unstable"):
        rig.set(kd=60)
    rig.set(kd=0.02)
    rig.set(kp=0.2)
    rig.controller.enable(True)
    rig.run(0.1)
    assert rig.controller.mode == "running"
