# Staubli RX-90, with the table of the SYMORO samples. Frame 0 is at the shoulder.
# The two lengths are second-hand. The masses, inertias and limits are estimated, and each
# joint is given a full turn so that all eight inverse-kinematics solutions count.
name: rx90
convention: modified
angle_unit: deg
parameters: {D3: 0.45, RL4: 0.45, g: 9.81}
gravity: [0, 0, -g]
joints:
  - limits: {lower: -180, upper: 180, velocity: 200, effort: 500}
    mass: 25
    inertia: {shape: cylinder, radius: 0.12, length: 0.3, axis: z}
  - alpha: 90
    limits: {lower: -180, upper: 180, velocity: 200, effort: 500}
    mass: 18
    com: [D3/2, 0, 0]
    inertia: {shape: cylinder, radius: 0.08, length: D3, axis: x}
  - a: D3
    limits: {lower: -180, upper: 180, velocity: 240, effort: 200}
    mass: 10
    com: [0, 0.05, 0]
    inertia: {shape: cylinder, radius: 0.08, length: 0.2, axis: y}
  - alpha: -90
    d: RL4
    limits: {lower: -180, upper: 180, velocity: 300, effort: 50}
    mass: 6
    com: [0, 0, -0.15]
    inertia: {shape: cylinder, radius: 0.06, length: 0.3, axis: z}
  - alpha: 90
    limits: {lower: -180, upper: 180, velocity: 300, effort: 40}
    mass: 1.2
    inertia: {shape: cylinder, radius: 0.05, length: 0.08, axis: z}
  - alpha: -90
    limits: {lower: -180, upper: 180, velocity: 400, effort: 20}
    mass: 0.5
    inertia: {shape: cylinder, radius: 0.04, length: 0.04, axis: z}
