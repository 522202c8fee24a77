<?xml version="1.0"?>
<package format="3">
  <name>ff_common</name>
  <version>0.1.0</version>
  <description>Errors, settings, files and tables for freefloat</description>
  <maintainer email="maintainers@freefloat.invalid">The freefloat maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
