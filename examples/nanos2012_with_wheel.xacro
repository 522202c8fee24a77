<?xml version="1.0"?>
<robot name="nanos2012_with_wheel" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The planar robot of Nanos & Papadopoulos (2012), with an assumed reaction wheel that can turn
       its base. Base and wheel together have the paper's mass and inertia. -->
  <xacro:macro name="body" params="name mass izz x">
    <link name="${name}">
      <inertial>
        <origin xyz="${x} 0 0"/>
        <mass value="${mass}"/>
        <inertia ixx="${0.6 * izz}" iyy="${0.6 * izz}" izz="${izz}" ixy="0" ixz="0" iyz="0"/>
      </inertial>
    </link>
  </xacro:macro>
  <xacro:macro name="hinge" params="name parent child x effort velocity">
    <joint name="${name}" type="continuous">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${x} 0 0"/>
      <axis xyz="0 0 1"/>
      <limit effort="${effort}" velocity="${velocity}"/>
    </joint>
  </xacro:macro>

  <xacro:body name="base" mass="380" izz="65.67" x="0"/>
  <xacro:body name="wheel" mass="20" izz="1" x="0"/>
  <xacro:body name="upper_arm" mass="40" izz="3.33" x="1"/>
  <xacro:body name="forearm" mass="30" izz="2.5" x="0.5"/>
  <xacro:hinge name="shoulder" parent="base" child="upper_arm" x="0.5" effort="1000" velocity="3"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" x="2" effort="1000" velocity="3"/>
  <xacro:hinge name="reaction_wheel" parent="base" child="wheel" x="0" effort="40" velocity="400"/>
  <link name="tip"/>
  <joint name="tip_mount" type="fixed">
    <parent link="forearm"/>
    <child link="tip"/>
    <origin xyz="1 0 0"/>
  </joint>
</robot>
