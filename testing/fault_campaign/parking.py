"""`park` with a mocap that lies. The valves must shut for a lasting lie, and only for that."""

from types import SimpleNamespace

import numpy as np

from fault_campaign import harmless, judge, lies
from fault_campaign.scene import Scene
from fault_campaign.world import World
from ff_common.errors import Fault
from ff_controllers.parking import ParkRun, ParkSettings
from ff_dynamics.description.thrusters import Thrusters
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_sim.table.valves import Valves

_LIES = (lies.RepeatedPose, lies.SwappedMarkers, lies.SilentMocap, harmless.BriefSwap)
_DURATION = 2.5  # s


def lie_to_park(rng, verdict):
    """The gears' friction holds the arm. The thrusters' work makes any lasting lie due at once."""
    scene = Scene.drawn(rng)
    while not (scene.design.preset and scene.design.geared):
        scene = Scene.drawn(rng)
    robot, world, valves = scene.robot, World(scene, rng), Valves(Thrusters())
    park = ParkRun(robot, ParkSettings(pose=tuple(rng.uniform(-1, 1, 3))))
    lie = _LIES[rng.integers(len(_LIES))](scene, rng, rng.uniform(0.5, _DURATION - judge.DEADLINE))
    verdict.scene = f"{scene.design} {lie}"
    for time in np.arange(scene.period, min(_DURATION, lie.onset + judge.DEADLINE), scene.period):
        x, y, torque = valves.mean_wrench(time, scene.period)
        world.press(robot.base, [*world.pose(robot.base)[1] @ [x, y, 0], 0, 0, torque])
        world.step(np.zeros(len(robot.joints)))
        frame = time, *world.mocap()
        if lie.onset <= time <= lie.end:
            frame = lie.pose(SimpleNamespace(time=time), *frame)
        if frame:
            park.sensors.add_pose(time, np.append(frame[1], to_quaternion(frame[2])))
        if park.is_ready and not park.has_begun:
            park.begin()
        try:
            duty = park.add_joint_state(time, robot.joint_names, world.encoders()[0], (), time)
        except Fault as fault:
            verdict.cause = str(fault)
            judge.check_cause(verdict, time, [lie])
            verdict.caught = verdict.caught and verdict.kinds[0]
            return
        if duty is not None:
            valves.command(duty)
    if lie.lasting or not valves.are_in_use:
        verdict.violate("not caught" if lie.lasting else "no start", time, lie.kind)
