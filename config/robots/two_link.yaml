# The textbook arm: two slender rods in a vertical plane.
# Link i has length ai, mass mi at distance li from its joint, and inertia Ii about that point.
name: two_link
convention: standard
parameters:
  a1: 2
  a2: 1
  m1: 3
  m2: 1
  l1: a1/2
  l2: a2/2
  I1: m1*a1**2/12
  I2: m2*a2**2/12
  g: 9.81
gravity: [0, -g, 0]
joints:
  - {name: shoulder, a: a1, mass: m1, com: [l1 - a1, 0, 0], inertia: [0, I1, I1]}
  - {name: elbow, a: a2, mass: m2, com: [l2 - a2, 0, 0], inertia: [0, I2, I2]}
