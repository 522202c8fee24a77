<?xml version="1.0"?>
<robot name="$(arg name)" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The spatial robot of Nanos & Papadopoulos (2012, 2017). They give no limits: these are
       assumed, and wide enough for every example. -->
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="half" value="$(arg half_length)"/>
  <xacro:macro name="link_of" params="name values x">
    <xacro:property name="v" value="${values.split()}"/>
    <xacro:body name="${name}" mass="${v[0]}" ixx="${v[1]}" iyy="${v[2]}" izz="${v[3]}" x="${x}"/>
  </xacro:macro>

  <xacro:link_of name="base" values="$(arg base)" x="0"/>
  <link name="turret"/>
  <xacro:link_of name="upper_arm" values="$(arg upper_arm)" x="${half}"/>
  <xacro:link_of name="forearm" values="$(arg forearm)" x="${half}"/>
  <xacro:hinge name="waist" parent="base" child="turret" xyz="0 0 0.5"
               effort="1000" velocity="3"/>
  <xacro:hinge name="shoulder" parent="turret" child="upper_arm" xyz="0 0 0" rpy="${pi / 2} 0 0"
               effort="1000" velocity="3"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" xyz="${2 * half} 0 0"
               effort="1000" velocity="3"/>
  <xacro:tip parent="forearm" x="${2 * half}"/>
</robot>
