"""The hardware-in-the-loop rig: the emulated base, and the robot that carries it."""
