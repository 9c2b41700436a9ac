# Franka Emika Panda, up to its flange and without the hand. The inertias are those identified by
# Gaz et al. (2019). They, the limits and the damping are as example-robot-data's URDF gives them.
name: panda
convention: modified
parameters: {d1: 0.333, d3: 0.316, a4: 0.0825, d5: 0.384, a7: 0.088, d8: 0.107, g: 9.81}
gravity: [0, 0, -g]
joints:
  - name: panda_joint1
    d: d1
    limits: {lower: -2.8973, upper: 2.8973, velocity: 2.175, effort: 87}
    mass: 4.970684
    com: [0.003875, 0.002081, -0.04762]
    inertia: {ixx: 0.70337, iyy: 0.70661, izz: 0.009117,
              ixy: -0.000139, ixz: 0.006772, iyz: 0.019169}
    damping: 0.003
  - name: panda_joint2
    alpha: -pi/2
    limits: {lower: -1.7628, upper: 1.7628, velocity: 2.175, effort: 87}
    mass: 0.646926
    com: [-0.003141, -0.02872, 0.003495]
    inertia: {ixx: 0.007962, iyy: 0.02811, izz: 0.025995,
              ixy: -0.003925, ixz: 0.010254, iyz: 0.000704}
    damping: 0.003
  - name: panda_joint3
    alpha: pi/2
    d: d3
    limits: {lower: -2.8973, upper: 2.8973, velocity: 2.175, effort: 87}
    mass: 3.228604
    com: [0.027518, 0.039252, -0.066502]
    inertia: {ixx: 0.037242, iyy: 0.036155, izz: 0.01083,
              ixy: -0.004761, ixz: -0.011396, iyz: -0.012805}
    damping: 0.003
  - name: panda_joint4
    alpha: pi/2
    a: a4
    limits: {lower: -3.0718, upper: -0.0698, velocity: 2.175, effort: 87}
    mass: 3.587895
    com: [-0.05317, 0.104419, 0.027454]
    inertia: {ixx: 0.025853, iyy: 0.019552, izz: 0.028323,
              ixy: 0.007796, ixz: -0.001332, iyz: 0.008641}
    damping: 0.003
  - name: panda_joint5
    alpha: -pi/2
    a: -a4
    d: d5
    limits: {lower: -2.8973, upper: 2.8973, velocity: 2.61, effort: 12}
    mass: 1.225946
    com: [-0.011953, 0.041065, -0.038437]
    inertia: {ixx: 0.035549, iyy: 0.029474, izz: 0.008627,
              ixy: -0.002117, ixz: -0.004037, iyz: 0.000229}
    damping: 0.003
  - name: panda_joint6
    alpha: pi/2
    limits: {lower: -0.0175, upper: 3.7525, velocity: 2.61, effort: 12}
    mass: 1.666555
    com: [0.060149, -0.014117, -0.010517]
    inertia: {ixx: 0.001964, iyy: 0.004354, izz: 0.005433,
              ixy: 0.000109, ixz: -0.001158, iyz: 0.000341}
    damping: 0.003
  - name: panda_joint7
    alpha: pi/2
    a: a7
    limits: {lower: -2.8973, upper: 2.8973, velocity: 2.61, effort: 12}
    mass: 0.735522
    com: [0.010517, -0.004252, 0.061597]
    inertia: {ixx: 0.012516, iyy: 0.010027, izz: 0.004815,
              ixy: -0.000428, ixz: -0.001196, iyz: -0.000741}
    damping: 0.003
tool: {xyz: [0, 0, d8]}
