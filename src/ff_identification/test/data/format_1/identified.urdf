<?xml version="1.0"?>
<robot name="cepheus">
  <link name="base">
    <inertial>
      <origin xyz="-0.00798394758423197 0.005062644893574614 0.0" rpy="0 0 0" />
      <mass value="8.430916987609137" />
      <inertia ixx="0.0847291372452517" ixy="0.00026076798354310294" ixz="0.0" iyy="0.0849748614449282" iyz="0.0" izz="0.1458187426901799" />
    </inertial>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.1119522856645944 0.0029479515165476366 -1.0538229021228059e-17" rpy="0 0 0" />
      <mass value="0.09483474497466036" />
      <inertia ixx="0.00018742542083259942" ixy="7.292460209503017e-07" ixz="-2.4729185591190133e-20" iyy="0.00018885977038916296" iyz="-1.0563472568473473e-20" izz="0.00030708519122176284" />
    </inertial>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0.14873822533489636 -0.005227086724642053 2.492921065755891e-19" rpy="0 0 0" />
      <mass value="0.22809359870218981" />
      <inertia ixx="0.00039921842855363573" ixy="1.213945994806378e-06" ixz="-3.5125166283673674e-21" iyy="0.0003975404926977567" iyz="-2.619949878822563e-22" izz="0.0006533589212513924" />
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
