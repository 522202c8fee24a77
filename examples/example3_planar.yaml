title: "Nanos & Papadopoulos (2017), Example 3: planar"
robot: nanos2017_planar
laws: [tjc_amc]
duration: 100
rate: 0
start: {tip: [1.5, 0.0], joints_deg: [134, 98], yaw_deg: 200, momentum: 15}
goal: {tip: [-0.8, 1.8], move_time: 100}
controller:
  kp: [1285, 81203]
  kd: [257, 16241]
  damp_error: false  # Eq. 82 as printed. With true, the error is less than half as large.
  singularity_margin: 0
