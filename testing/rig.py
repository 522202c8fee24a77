"""The controller against the plant and its sensors, in sim time and without ROS."""

import numpy as np

from ff_common.settings import updated
from ff_controllers.controller import Controller
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Tip
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_dynamics.motion.joint_feed import JointFeed
from ff_sim import Plant, SimSettings
from ff_sim.table.sensors import Encoders, Mocap


class Rig:
    """Positions only, and commands that arrive one sample late, as over a network."""

    def __init__(self, robot, plant=None, sim=(), **settings):
        table = {"friction": False, "tilt_deg": 0, "table_size": (), **dict(sim)}
        self.plant = Plant(plant or robot, updated(SimSettings(), table))
        self.controller = Controller(
            robot, updated(ControllerSettings(), {"check_goals": False, **settings})
        )
        self.joints, self.poses = JointFeed(robot), MocapFeed(MocapSettings(latency=0.008))
        self.encoders, self.mocap = Encoders(self.plant), Mocap(self.plant)
        self.torques = [np.zeros(len(robot.joints))] * 2
        self.mocap_on = True
        self.run(0.6)

    def run(self, seconds):
        """Returns the torques that were commanded."""
        plant, controller, first = self.plant, self.controller, len(self.torques)
        for _ in range(round(seconds * plant.settings.rate)):
            plant.step(self.torques[-2], 1 / plant.settings.rate)
            for time, place, rotation in self.mocap.read():
                pose = self.poses.add(time, np.append(place, to_quaternion(rotation)), plant.time)
                if pose and self.mocap_on:
                    controller.estimator.add_pose(pose)
            sample = self.joints.add(
                plant.time, plant.robot.joint_names, self.encoders.read()[0], []
            )
            self.torques.append(controller.update(sample, self.joints.period))
        return np.array(self.torques[first:])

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
