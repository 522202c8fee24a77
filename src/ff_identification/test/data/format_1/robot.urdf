<?xml version="1.0"?>
<robot name="cepheus">
  <link name="base">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="9.551" />
      <inertia ixx="0.071655768" ixy="0" ixz="0" iyy="0.071655768" iyz="0" izz="0.11942628" />
    </inertial>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.119 0 0" />
      <mass value="0.083" />
      <inertia ixx="0.0002076" ixy="0" ixz="0" iyy="0.0002076" iyz="0" izz="0.000346" />
    </inertial>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0.146 0 0" />
      <mass value="0.187" />
      <inertia ixx="0.0004302" ixy="0" ixz="0" iyy="0.0004302" iyz="0" izz="0.000717" />
    </inertial>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="base" />
    <child link="upper_arm" />
    <origin rpy="0 0 0" xyz="0.173 0.091 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.33" upper="1.33" effort="4.3" velocity="4.0" />
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm" />
    <child link="forearm" />
    <origin rpy="0 0 0" xyz="0.181 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.92" upper="2.33" effort="4.3" velocity="4.0" />
  </joint>
  <link name="tip" />
  <joint name="tip_mount" type="fixed">
    <parent link="forearm" />
    <child link="tip" />
    <origin xyz="0.23 0 0" />
  </joint>
  <link name="wheel">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.4" />
      <inertia ixx="0.001184232" ixy="0" ixz="0" iyy="0.001184232" iyz="0" izz="0.00197372" />
    </inertial>
  </link>
  <joint name="reaction_wheel" type="continuous">
    <parent link="base" />
    <child link="wheel" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 0 1" />
    <limit effort="0.093" velocity="400.0" />
  </joint>
</robot>
