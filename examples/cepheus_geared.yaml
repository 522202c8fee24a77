title: The lab's geared arm on a turning base, with and without the drive layer
robot: cepheus_2025
laws: [pdc_amc, pd]
duration: 6
rate: 200
sensors: true
sim:
  joint_friction: [0.10, 0.07, 0.10, 0.001]  # The model believes in 0.085 N m.
  stiction: 1.2
start: {momentum: 1.5}
goal: {joints_deg: [30, 50, -20], move_time: 2}
# Errors are the links'. The encoders sit on the motors, so half the play of 0.9° remains.
per_law:
  pd: {friction_compensation: 0, integral_gain: 0}
