# A five-axis arm: a waist, three parallel pitch axes and a wrist roll.
# The masses, inertias and limits are estimated.
name: five_axis
convention: standard
angle_unit: deg
parameters: {L1: 0.35, L2: 0.25, m1: 3, m2: 2.5, m3: 1.5, m4: 0.6, m5: 0.4, g: 9.81}
gravity: [0, 0, -g]
joints:
  - alpha: -90
    limits: {lower: -180, upper: 180, velocity: 150, effort: 60}
    mass: m1
    inertia: {shape: cylinder, radius: 0.06, length: 0.12, axis: y}
  - a: L1
    limits: {lower: -180, upper: 180, velocity: 150, effort: 60}
    mass: m2
    com: [-L1/2, 0, 0]
    inertia: {shape: rod, length: L1, axis: x}
  - a: L2
    limits: {lower: -180, upper: 180, velocity: 180, effort: 30}
    mass: m3
    com: [-L2/2, 0, 0]
    inertia: {shape: rod, length: L2, axis: x}
  - alpha: 90
    limits: {lower: -180, upper: 180, velocity: 240, effort: 10}
    mass: m4
    inertia: {shape: cylinder, radius: 0.04, length: 0.06, axis: y}
  - limits: {lower: -180, upper: 180, velocity: 300, effort: 5}
    mass: m5
    inertia: {shape: cylinder, radius: 0.04, length: 0.06, axis: z}
