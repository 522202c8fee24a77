title: "Nanos & Papadopoulos (2017), Example 1: spatial"
robot: nanos2017_spatial
laws: [pd, pdc_amc]
duration: 200
rate: 0
start:
  joints_deg: [10, 30, 40]
  quaternion: [0.1, 0.5, 0.3, 0.8062]
  momentum: [68, 66, 65]
goal: {joints_deg: [60, 70, 90]}
controller:
  kp: [63.7, 187.1, 31.9]
  kd: [212.3, 623.5, 106.2]
