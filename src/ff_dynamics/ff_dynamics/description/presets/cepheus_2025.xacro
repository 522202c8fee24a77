<?xml version="1.0"?>
<robot name="cepheus_2025" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The three-link Cepheus of github.com/ntua-cslep. The wrist's range is assumed. -->
  <xacro:include filename="parts.xacro"/>

  <xacro:cepheus_base mass="13.3" izz="0.616"/>
  <xacro:flat_body name="upper_arm" mass="0.22983" izz="0.00284" x="0.185"/>
  <xacro:flat_body name="forearm" mass="0.38104" izz="0.002758" x="0.143"/>
  <xacro:flat_body name="hand" mass="1.14661" izz="0.006989" x="0.1436"/>
  <xacro:hinge name="shoulder" parent="base" child="upper_arm" xyz="0.1682 0 0"
               lower="-1.33" upper="1.33" effort="4.3" velocity="4"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" xyz="0.37 0 0"
               lower="-0.92" upper="2.33" effort="4.3" velocity="4"/>
  <xacro:hinge name="wrist" parent="forearm" child="hand" xyz="0.286 0 0"
               lower="-1.5" upper="1.5" effort="4.3" velocity="4"/>
  <xacro:tip parent="hand" x="0.2299"/>
  <xacro:cepheus_wheel/>
</robot>
