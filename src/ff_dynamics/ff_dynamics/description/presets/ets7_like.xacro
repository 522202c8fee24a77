<?xml version="1.0"?>
<robot name="ets7_like" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The link masses and inertias and the wheels are those of Sone & Nenchev. The paper gives no
       geometry: every length, axis, mass centre and limit here is ASSUMED, and so is the base. -->
  <xacro:include filename="parts.xacro"/>
  <xacro:macro name="segment" params="n parent xyz axis mass ixx iyy izz y:=0 z:=0">
    <xacro:body name="link${n}" mass="${mass}" ixx="${ixx}" iyy="${iyy}" izz="${izz}" y="${y}" z="${z}"/>
    <xacro:hinge name="joint${n}" parent="${parent}" child="link${n}" xyz="${xyz}" axis="${axis}"
                 lower="${-2 * pi}" upper="${2 * pi}" effort="500" velocity="1"/>
  </xacro:macro>
  <xacro:macro name="wheel" params="name axis ixx:=0.06 iyy:=0.06 izz:=0.06">
    <xacro:body name="${name}_rotor" mass="10" ixx="${ixx}" iyy="${iyy}" izz="${izz}"/>
    <xacro:hinge name="${name}" parent="base" child="${name}_rotor" xyz="0 0 0" axis="${axis}"
                 effort="15" velocity="630"/>
  </xacro:macro>

  <!-- With its wheels: 2552 kg and (6206, 3541, 7087) kg m². -->
  <xacro:body name="base" mass="2522" ixx="6205.77" iyy="3540.77" izz="7086.77"/>
  <xacro:segment n="1" parent="base" xyz="-0.79 -0.29 1.0" axis="0 0 1" z="0.075"
                 mass="30" ixx="0.0671" iyy="0.0671" izz="0.0851"/>
  <xacro:segment n="2" parent="link1" xyz="0 0 0.35" axis="0 1 0" y="0.1375"
                 mass="30" ixx="0.267" iyy="0.0843" izz="0.267"/>
  <xacro:segment n="3" parent="link2" xyz="0 0.275 0" axis="0 0 1" z="0.5"
                 mass="45" ixx="3.81" iyy="3.81" izz="0.127"/>
  <xacro:segment n="4" parent="link3" xyz="0 0 1.0" axis="0 1 0" y="-0.275" z="0.4"
                 mass="40" ixx="2.19" iyy="2.19" izz="0.113"/>
  <xacro:segment n="5" parent="link4" xyz="0 -0.275 0.8" axis="0 0 1" z="0.1"
                 mass="20" ixx="0.213" iyy="0.213" izz="0.025"/>
  <xacro:segment n="6" parent="link5" xyz="0 0 0.2" axis="0 1 0"
                 mass="20" ixx="0.025" iyy="0.0292" izz="0.0292"/>
  <xacro:segment n="7" parent="link6" xyz="0 0 0.1" axis="0 0 1" z="0.1"
                 mass="25" ixx="0.099" iyy="0.099" izz="0.0313"/>
  <xacro:tip parent="link7" z="0.2"/>
  <xacro:wheel name="wheel_x" axis="1 0 0" ixx="0.11"/>
  <xacro:wheel name="wheel_y" axis="0 1 0" iyy="0.11"/>
  <xacro:wheel name="wheel_z" axis="0 0 1" izz="0.11"/>
</robot>
