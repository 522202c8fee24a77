title: "Nanos & Papadopoulos (2017), Example 2: to B"
robot: nanos2017_planar
laws: [tjc, tjc_amc]
duration: 300
rate: 0
start: {tip: [1.0, 1.5], joints_deg: [-37, 130], yaw_deg: 60, momentum: 15}
# The paper does not give its trapezoid. This one is assumed.
goal: {tip: [-0.8, 1.8], timing: trapezoid, move_time: 50, ramp_share: 0.25}
controller:
  kp: [16.1, 368.1]
  kd: [80.5, 1840.7]
  damp_error: false
  singularity_margin: 0
