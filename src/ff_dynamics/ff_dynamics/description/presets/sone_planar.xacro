<?xml version="1.0"?>
<robot name="sone_planar" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The planar robot of Sone & Nenchev, Fig. 13. The base, the mount, the links' mass centres
       and all limits are ASSUMED. -->
  <xacro:include filename="parts.xacro"/>

  <xacro:flat_body name="base" mass="1000" izz="600"/>
  <xacro:flat_body name="upper_arm" mass="100" izz="8.3" x="0.5"/>
  <xacro:flat_body name="forearm" mass="100" izz="8.3" x="0.5"/>
  <xacro:flat_body name="wheel" mass="10" izz="0.11"/>
  <xacro:hinge name="shoulder" parent="base" child="upper_arm" xyz="1 0 0" effort="500" velocity="1"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" xyz="1 0 0" effort="500" velocity="1"/>
  <xacro:tip parent="forearm" x="1"/>
  <xacro:hinge name="reaction_wheel" parent="base" child="wheel" xyz="0 0 0" effort="15" velocity="630"/>
</robot>
