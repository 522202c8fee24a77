robot: nanos_spatial.xacro
xacro_args:
  name: nanos2017_spatial
  half_length: 1.0
  # mass, ixx, iyy, izz
  base: 2000 1500 1500 1500
  upper_arm: 100 0.1 33.38 33.38
  forearm: 100 0.1 33.38 33.38
planar: false
tip: tip
wheels: []
