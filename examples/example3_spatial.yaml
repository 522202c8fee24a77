title: "Nanos & Papadopoulos (2017), Example 3: spatial"
robot: nanos2017_spatial
laws: [tjc_amc]
duration: 100
rate: 0
start:
  tip: [0.278107, 0.687500, 0.300000]
  joints_deg: [10, -111, 152]
  quaternion: [0.4, 0.1, 0.5, 0.7616]
  momentum: [68, 66, 65]
goal:
  # Eqs. 90 to 93, on a sphere of 0.8 m. The paper gives no duration: this one is assumed.
  move_time: 100
  tip: [0.396863, 0.350000, 0.600000]
  via: [
    0.309492, 0.653406, 0.342455,
    0.336724, 0.615910, 0.383760,
    0.359435, 0.575517, 0.423777,
    0.377323, 0.532768, 0.462370,
    0.390146, 0.488237, 0.499410,
    0.397733, 0.442521, 0.534774,
    0.399982, 0.396235, 0.568341]
controller:
  kp: [6000, 1008, 6805]
  kd: [2400, 403, 2722]
  damp_error: false
  singularity_margin: 0
