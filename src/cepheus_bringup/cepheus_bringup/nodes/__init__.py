"""ROS 2 nodes that only wire other things together."""
