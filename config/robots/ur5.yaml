# Universal Robots UR5, with the maker's DH table. The masses, inertias and limits are those of
# ROS-Industrial's ur_description, moved into the DH frames. That URDF calls frame 0 "base".
name: ur5
convention: standard
parameters: {d1: 0.089159, a2: -0.425, a3: -0.39225, d4: 0.10915, d5: 0.09465, d6: 0.0823, g: 9.81}
gravity: [0, 0, -g]
joints:
  - name: shoulder_pan_joint
    alpha: pi/2
    d: d1
    limits: {lower: -2*pi, upper: 2*pi, velocity: pi, effort: 150}
    mass: 3.7
    inertia: [0.01497235234439, 0.01040625, 0.01497235234439]
  - name: shoulder_lift_joint
    a: a2
    limits: {lower: -2*pi, upper: 2*pi, velocity: pi, effort: 150}
    mass: 8.393
    com: [-a2/2, 0, 0.136]
    inertia: [0.0151074, 0.13388578186233, 0.13388578186233]
  - name: elbow_joint
    a: a3
    limits: {lower: -pi, upper: pi, velocity: pi, effort: 150}
    mass: 2.275
    com: [-a3/2, 0, 0.0165]
    inertia: [0.004095, 0.031216791028904, 0.031216791028904]
  - name: wrist_1_joint
    alpha: pi/2
    d: d4
    limits: {lower: -2*pi, upper: 2*pi, velocity: pi, effort: 28}
    mass: 1.219
    inertia: [0.0020138887777775, 0.0021942, 0.0020138887777775]
  - name: wrist_2_joint
    alpha: -pi/2
    d: d5
    limits: {lower: -2*pi, upper: 2*pi, velocity: pi, effort: 28}
    mass: 1.219
    inertia: [0.0018310388509175, 0.0021942, 0.0018310388509175]
  - name: wrist_3_joint
    d: d6
    limits: {lower: -2*pi, upper: 2*pi, velocity: pi, effort: 28}
    mass: 0.1879
    com: [0, 0, -0.01525]
    inertia: [8.062472608343e-05, 8.062472608343e-05, 0.0001321171875]
