# Two point masses at the ends of weightless rods, in a vertical plane. Zero is horizontal.
name: double_pendulum
convention: standard
parameters: {a1: 1.2, a2: 0.7, m1: 2, m2: 1.5, g: 9.81}
gravity: [0, -g, 0]
joints:
  - {a: a1, mass: m1, inertia: point}
  - {a: a2, mass: m2, inertia: point}
