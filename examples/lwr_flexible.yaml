title: "De Stefano et al.: both laws on flexible joints"
robot: dlr_lwr
laws: [impedance, feedback_linearization]
duration: 8
rate: 1000
sim:  # Assumed: the paper gives none of these. The laws see the motors, and know of no springs.
  joint_stiffness: 10000
  spring_damping: 2
  motor_inertia: [3.2, 3.2, 1.5, 1.5, 1.5, 0.4, 0.4]
start: {joints_deg: [0, 30, 0, -80, 0, 50, 0]}
# The paper shows its trajectory only in a figure. This one is assumed.
goal: {tip_shift: [0.1, 0.15, 0.1], move_time: 6}
per_law:  # The paper's gains.
  impedance:
    kp: [1000, 1000, 1000, 200, 200, 200]
    kd: [25, 25, 25, 4, 4, 4]
  feedback_linearization: {kp: 40, kd: 13}
