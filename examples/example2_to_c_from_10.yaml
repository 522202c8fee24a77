title: "Nanos & Papadopoulos (2017), Example 2: to C, from 10°"
robot: nanos2017_planar
laws: [tjc_amc]
duration: 80
rate: 0
start: {tip: [1.0, 1.5], joints_deg: [15, 130], yaw_deg: 10, momentum: 15}
# The paper does not give its trapezoid. This one is assumed, and the outcome depends on it.
goal: {tip: [-2.0, 2.0], timing: trapezoid, move_time: 50, ramp_share: 0.25}
controller:
  kp: [16.1, 368.1]
  kd: [80.5, 1840.7]
  damp_error: false
  singularity_margin: 0
