# The two-link Cepheus. Set each offset to what its encoder reads with the arm along the base's x.
format_version: 1
command_timeout: 0.1
joints:
  shoulder:
    position: read_left_shoulder_position
    velocity: read_left_shoulder_velocity
    effort: set_left_shoulder_effort
    offset: 0.0
  elbow:
    position: read_left_elbow_position
    velocity: read_left_elbow_velocity
    effort: set_left_elbow_effort
    offset: 0.0
  reaction_wheel:
    position: read_reaction_wheel_position
    velocity: read_reaction_wheel_velocity
    effort: cmd_torque
    zero_effort: 1.0e-7  # Exactly 0.0 would switch the driver to its own speed loop.
# The elbow is driven from the base by a belt, so its encoder reads shoulder + elbow.
transmission:
  - [1, 0, 0]
  - [1, 1, 0]
  - [0, 0, 1]
