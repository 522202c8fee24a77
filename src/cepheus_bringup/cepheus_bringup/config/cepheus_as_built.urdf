<?xml version="1.0"?>
<robot name="cepheus_as_built">
  <!-- A made-up plant for the simulator: the preset with its masses and inertias 10 to 30 % off
       and its mass centres moved. These are not measurements of the real robot. -->
  <link name="base">
    <inertial>
      <origin xyz="-0.008 0.005 0.0" rpy="0 0 0" />
      <mass value="8.4049" />
      <inertia ixx="0.08742" ixy="0.0" ixz="0.0" iyy="0.08742" iyz="0.0" izz="0.1457" />
    </inertial>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.114 0.003 0.0" rpy="0 0 0" />
      <mass value="0.1054" />
      <inertia ixx="0.0002387" ixy="0.0" ixz="0.0" iyy="0.0002387" iyz="0.0" izz="0.0003979" />
    </inertial>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0.153 -0.005 0.0" rpy="0 0 0" />
      <mass value="0.2207" />
      <inertia ixx="0.0003528" ixy="0.0" ixz="0.0" iyy="0.0003528" iyz="0.0" izz="0.0005879" />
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
