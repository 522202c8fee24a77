"""Identify a robot from a recording: python identify_from_a_log.py LOG ROBOT OUT"""

import sys

import freefloat as ff

log, robot, out = sys.argv[1:]
prior = ff.load_robot(robot)
result = ff.fit(prior, ff.read_log(log, prior))

for each in result.parameters:
    if each.identified:
        print(f"{each.name} = {each.value:.5g} ± {each.half_width:.1g} {each.unit}")
for warning in result.warnings:
    print("Warning:", warning)

result.save(out)
print("The report is", ff.write_report(out))
