robot: dlr_lwr.xacro
planar: false
tip: tip
wheels: []
controller: {law: impedance}
sim: {start_deg: [0, 30, 0, -80, 0, 50, 0]}
