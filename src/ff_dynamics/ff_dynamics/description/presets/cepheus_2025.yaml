robot: cepheus_2025.xacro
planar: true
tip: tip
wheels: [reaction_wheel]
sim:
  encoder_counts_per_rad: 118367
  # Assumed: the lab has published no friction values.
  joint_damping: [0.002, 0.002, 0.002, 1.0e-6]
  joint_friction: [0.0002, 0.0002, 0.0002, 0.001]
