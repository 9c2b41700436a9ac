"""A five-axis arm: four solutions for a pose that it can reach, and none for most others."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, make_pose

np.set_printoptions(precision=9, suppress=True)
robot = Robot.load("five_axis")  # A waist, three parallel axes and a roll; links 0.35 and 0.25 m.

q = [0.4, -0.9, 1.2, 0.7, 0.3]
pose = robot.forward_kinematics(q)
print("tip:", pose[:3, 3])
solutions = robot.inverse_kinematics(pose, seed=q, all_solutions=True).solutions
for solution in solutions:
    print("solution:", solution)

# The tool's z axis always lies in the arm's vertical plane, so it can't be tilted sideways.
tilted = pose @ make_pose([0, 0, 0], rpy=[0.3, 0, 0])
print("tilted sideways:", robot.inverse_kinematics(tilted).status.name)

# So ask for less: a position, with the tool pointing straight down.
down = robot.inverse_kinematics([0.3, 0.2, 0.1], approach=[0, 0, -1])
print("pointing down:", down.status.name)
print("its z axis:", robot.forward_kinematics(down.solutions[0])[:3, 2].round(9) + 0)

outward = np.array([np.cos(q[0]), np.sin(q[0]), 0])
figure, panels = plt.subplots(1, 4, figsize=(9, 2.6), sharey=True, constrained_layout=True)
for axes, solution in zip(panels, solutions, strict=True):
    origins = robot.frame_poses(solution)[:, :3, 3]
    axes.plot(origins @ outward, origins[:, 2], "o-", linewidth=3)
    tool = pose[:3, 3], 0.08 * pose[:3, 2]
    axes.arrow(
        tool[0] @ outward, tool[0][2], tool[1] @ outward, tool[1][2], width=0.008, color="C1"
    )
    axes.set(title=f"q1 = {solution[0]:.2f}, q3 = {solution[2]:.2f}", xlabel="outward (m)")
    axes.set(aspect="equal", xlim=(-0.05, 0.6), ylim=(-0.15, 0.35))
panels[0].set_ylabel("z (m)")
figure.savefig("five_axis.png", dpi=80)
