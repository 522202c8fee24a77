<?xml version="1.0"?>
<robot name="cepheus" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- Table 1 of NTUA's Cepheus identification paper, with the lab's joint limits. The table
       rounds the mount to (0.17, 0.09); the value here reproduces the paper's Table 3. -->
  <xacro:include filename="parts.xacro"/>
  <xacro:arg name="mount" default="0.173 0.091 0"/>

  <xacro:cepheus_base mass="9.951" izz="0.1214"/>
  <xacro:flat_body name="upper_arm" mass="0.083" izz="3.46e-4" x="0.119"/>
  <xacro:flat_body name="forearm" mass="0.187" izz="7.17e-4" x="0.146"/>
  <xacro:hinge name="shoulder" parent="base" child="upper_arm" xyz="$(arg mount)"
               lower="-1.33" upper="1.33" effort="4.3" velocity="4"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" xyz="0.181 0 0"
               lower="-0.92" upper="2.33" effort="4.3" velocity="4"/>
  <xacro:tip parent="forearm" x="0.23"/>
  <xacro:cepheus_wheel/>
</robot>
