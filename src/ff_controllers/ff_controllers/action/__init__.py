"""The FollowJointTrajectory action, without ROS. Messages are read by their fields alone."""
