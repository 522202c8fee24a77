robot: ets7_like.xacro
planar: false
tip: tip
wheels: [wheel_x, wheel_y, wheel_z]
sim: {start_deg: [-20, -40, 0, -60, 180, 180, 0]}
