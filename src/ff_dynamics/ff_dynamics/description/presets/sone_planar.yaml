robot: sone_planar.xacro
planar: true
tip: tip
wheels: [reaction_wheel]
sim: {drag_time: 0, tilt_deg: 0, table_size: []}  # In orbit, not on a table.
