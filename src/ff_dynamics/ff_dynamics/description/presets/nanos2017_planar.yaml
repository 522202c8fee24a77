robot: nanos_planar.xacro
xacro_args: {name: nanos2017_planar, upper_arm_inertia: 13.33}
planar: true
tip: tip
wheels: []
sim: {drag_time: 0, tilt_deg: 0, table_size: []}  # In orbit, not on a table.
