robot: cepheus_2025.xacro
planar: true
tip: tip
wheels: [reaction_wheel]
drives:
  # From the lab's motor documents, which give 0.067 to 0.10 N m of Coulomb friction.
  shoulder: &geared
    gear_ratio: 185.93
    rotor_inertia: 1.0132e-6
    coulomb_friction: 0.085
    viscous_friction: 0.019
    backlash_deg: 0.9
  elbow: *geared
  wrist: *geared
  reaction_wheel: {coulomb_friction: 0.001}  # Assumed.
sim:
  encoder_counts_per_rad: 118367
