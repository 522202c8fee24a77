<?xml version="1.0"?>
<robot name="$(arg name)" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The planar robot of Nanos & Papadopoulos (2012, 2017). They give no limits: these are
       assumed, and wide enough for every example. -->
  <xacro:include filename="parts.xacro"/>

  <xacro:flat_body name="base" mass="400" izz="66.67"/>
  <xacro:flat_body name="upper_arm" mass="40" izz="$(arg upper_arm_inertia)" x="1"/>
  <xacro:flat_body name="forearm" mass="30" izz="2.5" x="0.5"/>
  <xacro:hinge name="shoulder" parent="base" child="upper_arm" xyz="0.5 0 0"
               effort="1000" velocity="3"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" xyz="2 0 0"
               effort="1000" velocity="3"/>
  <xacro:tip parent="forearm" x="1"/>
</robot>
