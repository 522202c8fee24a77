"""What stops the robot, and what warns before it must."""
