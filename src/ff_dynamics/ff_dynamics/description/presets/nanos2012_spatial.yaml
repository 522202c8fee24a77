robot: nanos_spatial.xacro
xacro_args:
  name: nanos2012_spatial
  half_length: 0.5
  # mass, ixx, iyy, izz
  base: 400 66.67 66.67 66.67
  upper_arm: 40 0.001 2.5 2.5
  # No real body has these moments, but the paper's results reproduce only with them.
  forearm: 30 0.001 7.5 1.7
planar: false
tip: tip
wheels: []
