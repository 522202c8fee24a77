"""Errors, settings, files and tables. No robotics and no ROS."""
