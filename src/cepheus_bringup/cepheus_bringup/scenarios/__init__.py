"""Closed-loop simulation without ROS."""
