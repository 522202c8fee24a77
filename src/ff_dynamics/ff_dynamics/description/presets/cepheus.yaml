robot: cepheus.xacro
planar: true
tip: tip
wheels: [reaction_wheel]
drives:
  # Of this arm's drives only the ratio is known. `cepheus identify` measures the rest.
  shoulder: {gear_ratio: 190}
  elbow: {gear_ratio: 190}
  reaction_wheel: {coulomb_friction: 0.001}  # Assumed.
