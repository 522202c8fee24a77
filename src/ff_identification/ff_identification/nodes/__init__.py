"""ROS 2 nodes. The rest of this package does not import ROS."""
