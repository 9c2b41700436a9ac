# A SCARA arm: three vertical axes and a vertical slide.
# The masses, inertias and limits are estimated.
name: scara
convention: modified
angle_unit: deg
parameters: {a1: 0.4, a2: 0.3, r5: 0.1, m1: 5, m2: 3, m3: 0.8, m4: 0.5, g: 9.81}
gravity: [0, 0, -g]
joints:
  - limits: {lower: -180, upper: 180, velocity: 240, effort: 80}
    mass: m1
    com: [a1/2, 0, 0]
    inertia: {shape: rod, length: a1, axis: x}
  - a: a1
    limits: {lower: -180, upper: 180, velocity: 300, effort: 40}
    mass: m2
    com: [a2/2, 0, 0]
    inertia: {shape: rod, length: a2, axis: x}
  - a: a2
    limits: {lower: -360, upper: 360, velocity: 600, effort: 8}
    mass: m3
    inertia: {shape: cylinder, radius: 0.05, length: 0.1, axis: z}
  - type: prismatic
    limits: {lower: -0.25, upper: 0.25, velocity: 1, effort: 100}
    mass: m4
    inertia: {shape: cylinder, radius: 0.02, length: 0.2, axis: z}
tool: {xyz: [0, 0, r5]}
