# A made-up plant for the simulator, with drives like those of the lab's later arm.
robot: cepheus_as_built.urdf
drives:
  shoulder:
    gear_ratio: 190
    rotor_inertia: 1.0132e-6
    coulomb_friction: 0.10
    viscous_friction: 0.019
    backlash_deg: 0.9
  elbow:
    gear_ratio: 190
    rotor_inertia: 1.0132e-6
    coulomb_friction: 0.07
    viscous_friction: 0.019
    backlash_deg: 0.9
  reaction_wheel: {coulomb_friction: 0.001}  # Assumed.
