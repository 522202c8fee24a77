"""Steering a running robot from another process. Only `connection` imports ROS."""
