"""The controller against the plant and its sensors, in sim time and without ROS."""

import numpy as np

from ff_common.settings import updated
from ff_controllers.controller import Controller
from ff_controllers.drives.friction import idealised
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Tip
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_sim import Plant, SimSettings
from ff_sim.table.plant import starting_state
from ff_sim.table.sensors import Encoders, Mocap
from geared import GearedMujoco


class MujocoPlant:
    """`GearedMujoco` with as much of `Plant` as sensors and tests read. It starts as that does."""

    def __init__(self, robot, settings, step=1e-3):
        self.robot, self.settings, self.time, self._step = robot, settings, 0.0, step
        self.oracle, self.body = GearedMujoco(robot, step), self
        self.oracle.set(starting_state(robot, settings))

    def step(self, torque, duration):
        limit = self.robot.effort_limit
        self.oracle.step(np.clip(torque, -limit, limit), round(duration / self._step))
        self.time += duration

    def drive_side(self):
        return self.oracle.positions, self.oracle.rates

    @property
    def motion(self):
        return self.oracle.pose(self.robot.base)[0]

    def rotation(self, _):
        return self.oracle.pose(self.robot.base)[1]


class Rig:
    """Positions only, and commands that arrive `delay` samples late, as over a network.

    Of several delays, each sample draws one. The plant has its drives' friction and play unless
    `sim` switches friction off, and the controller is then told of none. To make a sensor lie,
    replace its `tell_` function, from what is so to what is sent, or to None.
    """

    def __init__(self, robot, plant=None, sim=(), *, kind=Plant, delay=(1,), **settings):
        geared = dict(sim).get("friction", True)
        table = {"friction": geared, "backlash": geared, "tilt_deg": 0, "table_size": ()}
        table = updated(SimSettings(), table | dict(sim))
        self.plant = kind(plant or robot, table)
        robot = idealised(robot, friction=table.friction, play=table.backlash)
        self._delays, self._rng = delay, np.random.default_rng(0)
        settings = updated(ControllerSettings(), {"check_goals": False, **settings})
        self.controller = Controller(robot, settings, mocap=MocapSettings(latency=0.008))
        self.tell_joints = lambda stamp, positions, rates: (stamp, positions, ())
        self.tell_pose = lambda stamp, place, rotation: (stamp, place, rotation)
        self.tell_gyro = None
        self.encoders, self.mocap = Encoders(self.plant), Mocap(self.plant)
        self.torques = [np.zeros(len(robot.joints))] * (1 + max(delay))
        self.mocap_on, self._answered = True, 0.0
        self.run(0.6)

    def run(self, seconds):
        """Returns the torques that were commanded."""
        plant, first = self.plant, len(self.torques)
        for _ in range(round(seconds * plant.settings.rate)):
            delay = self._delays[self._rng.integers(len(self._delays))]
            plant.step(self.torques[-1 - delay], 1 / plant.settings.rate)
            self._sense_base()
            self.torques.append(self._command())
        return np.array(self.torques[first:])

    def _sense_base(self):
        for pose in self.mocap.read():
            if self.mocap_on and (told := self.tell_pose(*pose)):
                self.controller.add_pose(*told[:2], to_quaternion(told[2]))
        if self.tell_gyro:
            self.controller.add_gyro(*self.tell_gyro(self.plant.time, self.plant.state.base_rate))

    def _command(self):
        """As the node does it. Without a new sample, the last torque stays until that is late."""
        controller, now, torque = self.controller, self.plant.time, None
        if told := self.tell_joints(now, *self.encoders.read()):
            names = controller.robot.joint_names
            torque = controller.add_joint_state(told[0], names, *told[1:], arrival=now)
        if torque is not None:
            self._answered = now
            return torque
        return self.torques[-1] * (not controller.silence(now - self._answered))

    def set(self, **changes):
        self.controller.configure(updated(self.controller.settings, changes))

    def move_joints(self, goal):
        self.controller.follow_joints(np.zeros(1), np.array([goal], dtype=float))

    def move_tip(self, position, quaternion=(0, 0, 0, 1)):
        self.controller.follow_tip(np.zeros(1), np.array([[*position, *quaternion]], dtype=float))

    @property
    def arm(self):
        return self.plant.state.positions[self.plant.robot.arm]

    @property
    def tip(self):
        return Tip(self.plant.state)
