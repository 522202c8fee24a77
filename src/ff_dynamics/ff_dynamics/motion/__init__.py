"""Motion over time: trajectories, their tables, and joint samples as they arrive."""
