# MTAB Aristo, a teaching arm. Rows 1 and 2 are RoboAnalyzer's; the others come from one student
# project and are unconfirmed. The masses, inertias and limits are estimated.
name: aristo
convention: standard
angle_unit: deg
parameters: {d1: 0.322, a2: 0.3, d4: -0.375, d6: 0.063, g: 9.81}
gravity: [0, 0, -g]
joints:
  - alpha: 90
    d: d1
    limits: {lower: -180, upper: 180, velocity: 120, effort: 120}
    mass: 8
    com: [0, -d1/2, 0]
    inertia: {shape: cylinder, radius: 0.08, length: d1, axis: y}
  - a: a2
    limits: {lower: -180, upper: 180, velocity: 120, effort: 120}
    mass: 5
    com: [-a2/2, 0, 0]
    inertia: {shape: cylinder, radius: 0.05, length: a2, axis: x}
  - alpha: 90
    limits: {lower: -180, upper: 180, velocity: 150, effort: 50}
    mass: 3
    inertia: {shape: cylinder, radius: 0.05, length: 0.12, axis: y}
  - alpha: 90
    d: d4
    limits: {lower: -180, upper: 180, velocity: 200, effort: 15}
    mass: 2
    com: [0, -d4/2, 0]
    inertia: {shape: cylinder, radius: 0.04, length: -d4, axis: y}
  - alpha: 90
    limits: {lower: -180, upper: 180, velocity: 200, effort: 10}
    mass: 0.6
    inertia: {shape: cylinder, radius: 0.04, length: 0.06, axis: y}
  - d: d6
    limits: {lower: -180, upper: 180, velocity: 300, effort: 5}
    mass: 0.3
    com: [0, 0, -d6/2]
    inertia: {shape: cylinder, radius: 0.03, length: d6, axis: z}
