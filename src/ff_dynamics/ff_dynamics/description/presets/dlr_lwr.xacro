<?xml version="1.0"?>
<robot name="dlr_lwr" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- Masses and inertias: Tables 1 and 2 of De Stefano et al. Lengths and limits: the KUKA LWR 4+.
       ASSUMED: the mount, the links' mass centres, the frames of the inertias, and the tool.
       Link 4 breaks the triangle inequality as the paper prints it. -->
  <xacro:include filename="parts.xacro"/>
  <xacro:macro name="segment" params="n parent xyz roll span effort speed mass ixx iyy izz y:=0 z:=0">
    <xacro:body name="link${n}" mass="${mass}" ixx="${ixx}" iyy="${iyy}" izz="${izz}" y="${y}" z="${z}"/>
    <xacro:hinge name="joint${n}" parent="${parent}" child="link${n}" xyz="${xyz}"
                 rpy="${radians(roll)} 0 0" lower="${-radians(span)}" upper="${radians(span)}"
                 effort="${effort}" velocity="${radians(speed)}"/>
  </xacro:macro>

  <xacro:body name="base" mass="150" ixx="38" iyy="20" izz="23"/>
  <xacro:segment n="1" parent="base" xyz="0 0 0.7105" roll="0" span="170" effort="176" speed="110"
                 mass="2.71" ixx="0.023" iyy="0.023" izz="0.005" z="-0.08"/>
  <xacro:segment n="2" parent="link1" xyz="0 0 0" roll="90" span="120" effort="176" speed="110"
                 mass="2.71" ixx="0.024" iyy="0.005" izz="0.024" y="0.08"/>
  <xacro:segment n="3" parent="link2" xyz="0 0.4 0" roll="-90" span="170" effort="100" speed="128"
                 mass="2.54" ixx="0.013" iyy="0.013" izz="0.005" z="-0.08"/>
  <xacro:segment n="4" parent="link3" xyz="0 0 0" roll="-90" span="120" effort="100" speed="128"
                 mass="2.50" ixx="0.023" iyy="0.005" izz="0.002" y="-0.08"/>
  <xacro:segment n="5" parent="link4" xyz="0 -0.39 0" roll="90" span="170" effort="100" speed="204"
                 mass="1.30" ixx="0.023" iyy="0.022" izz="0.003" z="-0.11"/>
  <xacro:segment n="6" parent="link5" xyz="0 0 0" roll="90" span="120" effort="38" speed="184"
                 mass="1.57" ixx="0.003" iyy="0.003" izz="0.003"/>
  <xacro:segment n="7" parent="link6" xyz="0 0 0" roll="-90" span="170" effort="38" speed="184"
                 mass="4.1" ixx="0.024" iyy="0.002" izz="0.024" z="0.13"/>
  <xacro:tip parent="link7" z="0.2"/>
</robot>
