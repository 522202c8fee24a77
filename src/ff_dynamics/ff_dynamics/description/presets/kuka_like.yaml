robot: kuka_like.xacro
planar: false
tip: flange
wheels: []
carrier:
  start_deg: [0, -80, 90, 0, -100, 0]  # The flange faces up.
  workspace: [0.6, -1.5, 0.8, 2.4, 1.5, 2.8]
