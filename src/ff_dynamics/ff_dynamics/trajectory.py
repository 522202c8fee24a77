"""The released import path of `ff_dynamics.motion.trajectory`."""

from ff_dynamics.motion.trajectory import Sample, Trajectory, at_rest

__all__ = ["Sample", "Trajectory", "at_rest"]
