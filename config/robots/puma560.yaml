# Unimation Puma 560, after Corke and Armstrong-Helouvry (1994) as the Robotics Toolbox gives it.
# Friction is the mean of its two directions. The velocity and effort limits are estimated.
# The inertias of links 1 and 3 break the triangle inequality, as published.
name: puma560
convention: standard
angle_unit: deg
parameters: {d1: 0.67183, a2: 0.4318, a3: 0.0203, d3: 0.15005, d4: 0.4318, g: 9.81}
gravity: [0, 0, -g]
joints:
  - alpha: 90
    d: d1
    limits: {lower: -160, upper: 160, velocity: 100, effort: 150}
    mass: 0
    inertia: [0, 0.35, 0]
    armature: 0.784
    damping: 5.802
    friction: 25.98
  - a: a2
    limits: {lower: -110, upper: 110, velocity: 100, effort: 200}
    mass: 17.4
    com: [-0.3638, 0.006, 0.2275]
    inertia: [0.13, 0.524, 0.539]
    armature: 2.3248
    damping: 9.497
    friction: 10.62
  - alpha: -90
    a: a3
    d: d3
    limits: {lower: -135, upper: 135, velocity: 130, effort: 100}
    mass: 4.8
    com: [-0.0203, -0.0141, 0.07]
    inertia: [0.066, 0.086, 0.0125]
    armature: 0.5769
    damping: 3.98
    friction: 6.36
  - alpha: 90
    d: d4
    limits: {lower: -266, upper: 266, velocity: 240, effort: 25}
    mass: 0.82
    com: [0, 0.019, 0]
    inertia: [0.0018, 0.0013, 0.0018]
    armature: 0.1908
    damping: 0.412
    friction: 1.07
  - alpha: -90
    limits: {lower: -100, upper: 100, velocity: 240, effort: 20}
    mass: 0.34
    inertia: [0.0003, 0.0004, 0.0003]
    armature: 0.1707
    damping: 0.427
    friction: 0.85
  - limits: {lower: -266, upper: 266, velocity: 240, effort: 20}
    mass: 0.09
    com: [0, 0, 0.032]
    inertia: [0.00015, 0.00015, 0.00004]
    armature: 0.1941
    damping: 0.216
    friction: 0.55
