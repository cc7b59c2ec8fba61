<?xml version="1.0"?>
<!-- A small arm with a gripper, made only of URDF's own shapes. -->
<robot name="arm">
  <material name="paint"><color rgba="0.95 0.45 0.1 1"/></material>
  <material name="steel"><color rgba="0.35 0.37 0.4 1"/></material>

  <link name="base">
    <visual><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.16" length="0.08"/></geometry><material name="steel"/></visual>
  </link>
  <link name="turret">
    <visual><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.1" length="0.14"/></geometry><material name="paint"/></visual>
  </link>
  <link name="upper_arm">
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.07" length="0.16"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.2"/><geometry><box size="0.08 0.1 0.4"/></geometry><material name="paint"/></visual>
  </link>
  <link name="forearm">
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.055" length="0.14"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.17"/><geometry><box size="0.06 0.08 0.34"/></geometry><material name="paint"/></visual>
  </link>
  <link name="left_finger">
    <visual><origin xyz="0 0 0.05"/><geometry><box size="0.04 0.015 0.1"/></geometry><material name="steel"/></visual>
  </link>
  <link name="right_finger">
    <visual><origin xyz="0 0 0.05"/><geometry><box size="0.04 0.015 0.1"/></geometry><material name="steel"/></visual>
  </link>

  <joint name="turn" type="continuous">
    <parent link="base"/><child link="turret"/><origin xyz="0 0 0.08"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.17"/><axis xyz="0 1 0"/><limit lower="-1.5" upper="1.5"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 0.4"/><axis xyz="0 1 0"/><limit lower="-2.4" upper="2.4"/>
  </joint>
  <joint name="grip" type="prismatic">
    <parent link="forearm"/><child link="left_finger"/><origin xyz="0 0.01 0.34"/><axis xyz="0 1 0"/><limit lower="0" upper="0.03"/>
  </joint>
  <joint name="other_grip" type="prismatic">
    <parent link="forearm"/><child link="right_finger"/><origin xyz="0 -0.01 0.34"/><axis xyz="0 -1 0"/><mimic joint="grip"/>
  </joint>
</robot>
