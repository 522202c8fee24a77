title: "Nanos & Papadopoulos (2017), Example 1: planar"
robot: nanos2017_planar
laws: [pd, pdc_amc]
duration: 100
rate: 0
start: {joints_deg: [10, 20], yaw_deg: 0, momentum: 15}
goal: {joints_deg: [50, 100]}
# The paper states neither ω, ζ nor the nominal pose. These give the gains that it prints.
controller: {natural_frequency: 0.6, damping_ratio: 1, nominal_deg: [60, 30]}
