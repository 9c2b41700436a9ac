# A pendulum: one slender rod, whose angle is measured from hanging straight down.
name: one_link
convention: standard
parameters: {a: 1, m: 1, g: 9.81}
gravity: [g, 0, 0]
joints:
  - a: a
    mass: m
    com: [-a/2, 0, 0]
    inertia: {shape: rod, length: a, axis: x}
