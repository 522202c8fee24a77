"""The kinematics and dynamics of a robot on a floating base."""
