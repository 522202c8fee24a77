title: Cepheus on its table, with the wheel spinning up and a bump at 8 s
robot: cepheus
laws: [pd, pdc_amc, computed_torque]
duration: 15
rate: 200
sensors: true
wheel_speeds: [170]
bump: 0.1
bump_time: 8
goal: {joints_deg: [40, 60], move_time: 3}
