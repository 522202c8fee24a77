"""What the robot does to be identified, and how that is recorded."""
