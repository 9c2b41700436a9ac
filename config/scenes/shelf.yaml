# A table with an open shelf and a can, for an arm that reaches 0.8 m or more.
objects:
  - {name: table, box: [1.6, 1.6, 0.04], xyz: [0.2, 0, -0.025]}
  - {name: lower_board, box: [0.3, 0.6, 0.02], xyz: [0.62, 0, 0.2]}
  - {name: upper_board, box: [0.3, 0.6, 0.02], xyz: [0.62, 0, 0.5]}
  - {name: left_side, box: [0.3, 0.02, 0.7], xyz: [0.62, 0.31, 0.345]}
  - {name: right_side, box: [0.3, 0.02, 0.7], xyz: [0.62, -0.31, 0.345]}
  - {name: back, box: [0.02, 0.64, 0.7], xyz: [0.78, 0, 0.345]}
  - {name: can, cylinder: {radius: 0.025, length: 0.12}, xyz: [0.55, 0.05, 0.272]}
  - {name: carton, box: [0.12, 0.08, 0.18], xyz: [0.62, -0.2, 0.3]}
  - {name: jar, cylinder: {radius: 0.04, length: 0.1}, xyz: [0.62, 0.18, 0.56]}
