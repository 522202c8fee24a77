<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="body" params="name mass ixx iyy izz x:=0 y:=0 z:=0">
    <link name="${name}">
      <inertial>
        <origin xyz="${x} ${y} ${z}"/>
        <mass value="${mass}"/>
        <inertia ixx="${ixx}" iyy="${iyy}" izz="${izz}" ixy="0" ixz="0" iyz="0"/>
      </inertial>
    </link>
  </xacro:macro>

  <!-- For planar robots only izz is published or matters. The other two are assumed. -->
  <xacro:macro name="flat_body" params="name mass izz x:=0 y:=0">
    <xacro:body name="${name}" mass="${mass}" x="${x}" y="${y}"
                ixx="${0.6 * izz}" iyy="${0.6 * izz}" izz="${izz}"/>
  </xacro:macro>

  <xacro:macro name="hinge"
               params="name parent child xyz effort velocity rpy:='0 0 0' axis:='0 0 1' lower:=0 upper:=0">
    <joint name="${name}" type="${'continuous' if lower == upper else 'revolute'}">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="${axis}"/>
      <limit lower="${lower}" upper="${upper}" effort="${effort}" velocity="${velocity}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="tip" params="parent x:=0 z:=0">
    <link name="tip"/>
    <joint name="tip_mount" type="fixed">
      <parent link="${parent}"/>
      <child link="tip"/>
      <origin xyz="${x} 0 ${z}"/>
    </joint>
  </xacro:macro>

  <!-- The published base values include the wheel. Its share of the mass is assumed. -->
  <xacro:property name="wheel_mass" value="0.4"/>
  <xacro:property name="wheel_inertia" value="0.00197372"/>
  <xacro:macro name="cepheus_base" params="mass izz">
    <xacro:flat_body name="base" mass="${mass - wheel_mass}" izz="${izz - wheel_inertia}"/>
  </xacro:macro>
  <xacro:macro name="cepheus_wheel">
    <xacro:flat_body name="wheel" mass="${wheel_mass}" izz="${wheel_inertia}"/>
    <xacro:hinge name="reaction_wheel" parent="base" child="wheel" xyz="0 0 0"
                 effort="0.093" velocity="400"/>
  </xacro:macro>
</robot>
