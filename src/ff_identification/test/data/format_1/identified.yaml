format_version: 1
robot: identified.urdf
planar: true
tip: tip
wheels:
- reaction_wheel
sim:
  joint_damping:
  - 0.002
  - 0.002
  - 1.0e-06
  joint_friction:
  - 0.0002
  - 0.0002
  - 0.001
mocap:
  latency: 0.00806
