"""The Staubli RX-90: its eight inverse solutions, and its three kinds of singularity."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot

np.set_printoptions(precision=9, suppress=True, linewidth=120)
robot = Robot.load("rx90")

q = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
pose = robot.forward_kinematics(q)
print("tip:", pose[:3, 3])
solutions = robot.inverse_kinematics(pose, seed=q, all_solutions=True).solutions
for solution in solutions:
    print("solution:", solution)

# det J = D3 RL4 cos(q3) (D3 cos(q2) - RL4 sin(q2 + q3)) sin(q5), with D3 = RL4 = 0.45 m.
print(f"determinant: {robot.singularity(q).determinant:.9f}")
singular = {
    "elbow": [0, 0, -np.pi / 2, 0.4, 0.5, 0.6],  # The arm is stretched out along x.
    "shoulder": [0, np.pi / 6, np.pi / 6, 0.4, 0.5, 0.6],  # The wrist is on the first axis.
    "wrist": [0, 0, 0, 0, 0, 0.6],  # Axes 4 and 6 are in line.
}
for name, position in singular.items():
    measures = robot.singularity(position)
    print(f"rank at the {name} singularity:", measures.rank)
    print(f"twist lost at the {name} singularity:", measures.lost_directions[0].round(3) + 0)

angles = np.linspace(-180, 180, 360)
grid = np.tile(q, (len(angles), len(angles), 1))
grid[..., 1], grid[..., 2] = np.radians(np.meshgrid(angles, angles))
determinant = np.linalg.det(robot.jacobian(grid))

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), constrained_layout=True)
for number, solution in enumerate(np.degrees(solutions)):
    left.plot(np.arange(1, 7) + 0.04 * (number - 3.5), solution, "o-", linewidth=1, markersize=4)
left.set(title="Eight ways to one pose", xlabel="joint", ylabel="degrees")
figure.colorbar(right.contourf(angles, angles, determinant, levels=12, cmap="RdBu"), ax=right)
right.contour(angles, angles, determinant, levels=[0], colors="black")
right.axhline(90, color="black")  # Two factors vanish here, so det J doesn't change its sign.
right.set(title="det J, singular on the lines", xlabel="q2 (degrees)", ylabel="q3 (degrees)")
figure.savefig("rx90.png", dpi=80)
