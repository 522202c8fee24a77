<?xml version="1.0"?>
<robot name="kuka_like" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- A six-axis carrier the size of a KUKA KR 120 with 2.5 m of reach. Its lengths and limits are
       ASSUMED, so use your own robot's URDF on a real rig. A carrier's inertias do not matter. -->
  <xacro:include filename="parts.xacro"/>
  <xacro:macro name="axis" params="n parent xyz axis lower upper speed">
    <xacro:body name="link_a${n}" mass="1" ixx="1" iyy="1" izz="1"/>
    <xacro:hinge name="joint_a${n}" parent="${parent}" child="link_a${n}" xyz="${xyz}" axis="${axis}"
                 lower="${radians(lower)}" upper="${radians(upper)}"
                 effort="10000" velocity="${radians(speed)}"/>
  </xacro:macro>

  <xacro:body name="pedestal" mass="1" ixx="1" iyy="1" izz="1"/>
  <xacro:axis n="1" parent="pedestal" xyz="0 0 0.675" axis="0 0 -1" lower="-185" upper="185" speed="136"/>
  <xacro:axis n="2" parent="link_a1" xyz="0.35 0 0" axis="0 1 0" lower="-140" upper="-5" speed="114"/>
  <xacro:axis n="3" parent="link_a2" xyz="1.15 0 0" axis="0 1 0" lower="-120" upper="155" speed="120"/>
  <xacro:axis n="4" parent="link_a3" xyz="1.0 0 -0.041" axis="-1 0 0" lower="-350" upper="350" speed="179"/>
  <xacro:axis n="5" parent="link_a4" xyz="0 0 0" axis="0 1 0" lower="-125" upper="125" speed="172"/>
  <xacro:axis n="6" parent="link_a5" xyz="0 0 0" axis="-1 0 0" lower="-350" upper="350" speed="219"/>
  <link name="flange"/>
  <joint name="flange_mount" type="fixed">
    <parent link="link_a6"/>
    <child link="flange"/>
    <origin xyz="0.215 0 0" rpy="0 ${pi / 2} 0"/>
  </joint>
</robot>
