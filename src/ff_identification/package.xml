<?xml version="1.0"?>
<package format="3">
  <name>ff_identification</name>
  <version>0.1.0</version>
  <description>Identification from the angular momentum, and the experiment node</description>
  <maintainer email="maintainers@freefloat.invalid">The freefloat maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ff_common</exec_depend>
  <exec_depend>ff_dynamics</exec_depend>
  <exec_depend>ff_ros</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>pinocchio</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <!-- From 0.11.7 on, it brings lz4 and backports.zstd, which have no rosdep keys. -->
  <exec_depend version_gte="0.11.7">python3-rosbags-pip</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>

  <test_depend>python3-mujoco-pip</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
