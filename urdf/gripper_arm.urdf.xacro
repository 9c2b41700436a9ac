<?xml version="1.0"?>
<!-- A six-axis arm with a spherical wrist, and a gripper whose right finger mimics the left. -->
<robot name="gripper_arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="prefix" default=""/>
  <xacro:arg name="upper_arm" default="0.35"/>
  <xacro:arg name="forearm" default="0.3"/>
  <xacro:property name="prefix" value="$(arg prefix)"/>
  <xacro:property name="upper_arm" value="$(arg upper_arm)"/>
  <xacro:property name="forearm" value="$(arg forearm)"/>

  <material name="light"><color rgba="0.82 0.84 0.87 1"/></material>
  <material name="dark"><color rgba="0.22 0.24 0.28 1"/></material>
  <material name="blue"><color rgba="0.13 0.45 0.8 1"/></material>
  <material name="orange"><color rgba="0.96 0.55 0.13 1"/></material>

  <!-- A joint about z or y, at `height` up its parent, and the upright cylinder that it turns. -->
  <xacro:macro name="segment" params="name joint parent height axis range effort mass radius length">
    <joint name="${prefix}${joint}" type="revolute">
      <parent link="${prefix}${parent}"/>
      <child link="${prefix}${name}"/>
      <origin xyz="0 0 ${height}"/>
      <axis xyz="${'0 0 1' if axis == 'z' else '0 1 0'}"/>
      <limit lower="${-radians(range)}" upper="${radians(range)}" velocity="3" effort="${effort}"/>
      <dynamics damping="${effort / 200}"/>
    </joint>
    <link name="${prefix}${name}">
      <xacro:property name="across" value="${mass * (radius**2 / 4 + length**2 / 12)}"/>
      <inertial>
        <origin xyz="0 0 ${length / 2}"/>
        <mass value="${mass}"/>
        <inertia ixx="${across}" iyy="${across}" izz="${mass * radius**2 / 2}"
                 ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <visual>
        <origin xyz="0 0 ${length / 2}"/>
        <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
        <material name="light"/>
      </visual>
      <visual>
        <origin rpy="${0 if axis == 'z' else pi / 2} 0 0"/>
        <geometry>
          <cylinder radius="${1.25 * radius}" length="${(0.8 if axis == 'z' else 2.8) * radius}"/>
        </geometry>
        <material name="blue"/>
      </visual>
      <collision>
        <origin xyz="0 0 ${length / 2}"/>
        <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
      </collision>
      <collision>
        <origin rpy="${0 if axis == 'z' else pi / 2} 0 0"/>
        <geometry>
          <cylinder radius="${1.25 * radius}" length="${(0.8 if axis == 'z' else 2.8) * radius}"/>
        </geometry>
      </collision>
    </link>
  </xacro:macro>

  <xacro:macro name="finger" params="side direction">
    <joint name="${prefix}${side}_finger_joint" type="prismatic">
      <parent link="${prefix}hand"/>
      <child link="${prefix}${side}_finger"/>
      <origin xyz="0 ${direction * 0.005} 0.03"/>
      <axis xyz="0 ${direction} 0"/>
      <limit lower="0" upper="0.04" velocity="0.1" effort="40"/>
      <dynamics damping="2"/>
      <xacro:if value="${side == 'right'}">
        <mimic joint="${prefix}left_finger_joint"/>
      </xacro:if>
    </joint>
    <link name="${prefix}${side}_finger">
      <inertial>
        <origin xyz="0 0 0.03"/>
        <mass value="0.03"/>
        <inertia ixx="9.25e-6" iyy="1e-5" izz="1.25e-6" ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <visual>
        <origin xyz="0 0 0.03"/>
        <geometry><box size="0.02 0.01 0.06"/></geometry>
        <material name="orange"/>
      </visual>
      <collision>
        <origin xyz="0 0 0.03"/>
        <geometry><box size="0.02 0.01 0.06"/></geometry>
      </collision>
    </link>
  </xacro:macro>

  <link name="${prefix}base_link">
    <visual>
      <origin xyz="0 0 0.025"/>
      <geometry><cylinder radius="0.09" length="0.05"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.025"/>
      <geometry><cylinder radius="0.09" length="0.05"/></geometry>
    </collision>
  </link>

  <xacro:segment name="turret" joint="waist" parent="base_link" height="0.06" axis="z"
                 range="175" effort="80" mass="2.5" radius="0.048" length="0.14"/>
  <xacro:segment name="upper_arm" joint="shoulder" parent="turret" height="0.14" axis="y"
                 range="120" effort="80" mass="3" radius="0.04" length="${upper_arm}"/>
  <xacro:segment name="elbow_housing" joint="elbow" parent="upper_arm" height="${upper_arm}" axis="y"
                 range="150" effort="40" mass="1.2" radius="0.034" length="${forearm / 3}"/>
  <xacro:segment name="forearm" joint="forearm_roll" parent="elbow_housing" height="${forearm / 3}"
                 axis="z" range="175" effort="12" mass="1" radius="0.029" length="${2 * forearm / 3}"/>
  <xacro:segment name="wrist" joint="wrist_pitch" parent="forearm" height="${2 * forearm / 3}"
                 axis="y" range="125" effort="12" mass="0.4" radius="0.025" length="0.06"/>
  <xacro:segment name="flange" joint="wrist_roll" parent="wrist" height="0.06" axis="z"
                 range="175" effort="6" mass="0.1" radius="0.022" length="0.02"/>

  <joint name="${prefix}hand_mount" type="fixed">
    <parent link="${prefix}flange"/>
    <child link="${prefix}hand"/>
    <origin xyz="0 0 0.02"/>
  </joint>
  <link name="${prefix}hand">
    <inertial>
      <origin xyz="0 0 0.015"/>
      <mass value="0.3"/>
      <inertia ixx="3.25e-4" iyy="6.25e-5" izz="3.425e-4" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><box size="0.04 0.11 0.03"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.015"/>
      <geometry><box size="0.04 0.11 0.03"/></geometry>
    </collision>
  </link>

  <xacro:finger side="left" direction="1"/>
  <xacro:finger side="right" direction="-1"/>

  <!-- The point between the fingertips. -->
  <joint name="${prefix}tool0_mount" type="fixed">
    <parent link="${prefix}hand"/>
    <child link="${prefix}tool0"/>
    <origin xyz="0 0 0.08"/>
  </joint>
  <link name="${prefix}tool0"/>
</robot>
