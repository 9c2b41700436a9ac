<?xml version="1.0"?>
<!-- A 1 kg cart on a rail, with a uniform pole of 0.2 kg and 0.6 m. At zero the pole stands up. -->
<robot name="cart_pole">
  <material name="steel"><color rgba="0.55 0.58 0.62 1"/></material>
  <material name="dark"><color rgba="0.22 0.24 0.28 1"/></material>
  <material name="blue"><color rgba="0.13 0.45 0.8 1"/></material>
  <material name="orange"><color rgba="0.96 0.55 0.13 1"/></material>

  <link name="rail">
    <visual>
      <origin xyz="0 0 0.7"/>
      <geometry><box size="2.3 0.03 0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="-1.15 0 0.37"/>
      <geometry><box size="0.05 0.08 0.74"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="1.15 0 0.37"/>
      <geometry><box size="0.05 0.08 0.74"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.7"/>
      <geometry><box size="2.3 0.03 0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="-1.15 0 0.37"/>
      <geometry><box size="0.05 0.08 0.74"/></geometry>
    </collision>
    <collision>
      <origin xyz="1.15 0 0.37"/>
      <geometry><box size="0.05 0.08 0.74"/></geometry>
    </collision>
  </link>

  <joint name="slide" type="prismatic">
    <parent link="rail"/>
    <child link="cart"/>
    <origin xyz="0 0 0.7"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1" upper="1" velocity="3" effort="50"/>
  </joint>

  <link name="cart">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.0024" iyy="0.00553" izz="0.00553" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><box size="0.228 0.12 0.12"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <geometry><box size="0.228 0.12 0.12"/></geometry>
    </collision>
  </link>

  <joint name="hinge" type="continuous">
    <parent link="cart"/>
    <child link="pole"/>
    <origin xyz="0 -0.08 0"/>
    <axis xyz="0 1 0"/>
  </joint>

  <link name="pole">
    <inertial>
      <origin xyz="0 0 0.3"/>
      <mass value="0.2"/>
      <inertia ixx="0.006" iyy="0.006" izz="0.00001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.3"/>
      <geometry><cylinder radius="0.01" length="0.6"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.025" length="0.04"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.3"/>
      <geometry><cylinder radius="0.01" length="0.6"/></geometry>
    </collision>
    <collision>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.025" length="0.04"/></geometry>
    </collision>
  </link>

  <joint name="pole_end" type="fixed">
    <parent link="pole"/>
    <child link="tip"/>
    <origin xyz="0 0 0.6"/>
  </joint>

  <link name="tip"/>
</robot>
