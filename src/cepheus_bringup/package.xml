<?xml version="1.0"?>
<package format="3">
  <name>cepheus_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, configuration and the cepheus command</description>
  <maintainer email="maintainers@freefloat.invalid">The freefloat maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ff_controllers</exec_depend>
  <exec_depend>ff_dynamics</exec_depend>
  <exec_depend>ff_identification</exec_depend>
  <exec_depend>ff_ros</exec_depend>
  <exec_depend>ff_sim</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-click</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
