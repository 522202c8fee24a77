"""Plan a move that leaves the base still, and simulate it beside a straight one."""

import numpy as np

import freefloat as ff

robot = ff.load_robot("cepheus")
plan = ff.plan_deployment(robot, np.radians([-20, 100]), elbow=np.radians(40), duration=3)
start, goal = plan.arm.position[[0, -1]]
straight = ff.Trajectory.between(ff.at_rest(start), ff.at_rest(goal), 0, 3)
law = ff.make_law("computed_torque")

for name, trajectory in (("Reactionless", plan.trajectory), ("Straight", straight)):
    plant = ff.Plant(robot, start=plan.states[0])
    largest = 0.0
    while plant.time < trajectory.end:
        plant.step(law(plant.state, trajectory(plant.time)), 0.005)
        largest = max(largest, abs(np.arcsin(plant.state.rotation_base_to_world[1, 0])))
    print(f"{name}: the base turns {np.degrees(largest):.4f}°")
