"""Forward kinematics, the Jacobian and both inverse solutions, for two links and for a SCARA."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, make_pose

np.set_printoptions(precision=9, suppress=True)

arm = Robot.load("two_link")  # Links of 2 m and 1 m.
q = [0.3, 1.2]
tip = arm.forward_kinematics(q)[:3, 3]
print("two-link tip:", tip)
print("two-link Jacobian, x row:", arm.jacobian(q)[0])
print("two-link Jacobian, y row:", arm.jacobian(q)[1])
arm_solutions = arm.inverse_kinematics(tip, seed=q, all_solutions=True).solutions
for solution in arm_solutions:
    print("two-link solution:", solution)
print("4 m away:", arm.inverse_kinematics([4, 0, 0]).status.name)

scara = Robot.load("scara")  # Links of 0.4 m and 0.3 m, a wrist and a vertical slide.
target = make_pose([0.4, 0.3, 0.25], rpy=[0, 0, 0.5])
scara_solutions = scara.inverse_kinematics(target, all_solutions=True).solutions
for solution in scara_solutions:
    print("SCARA solution:", solution)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), constrained_layout=True)
for axes, robot, solutions in ((left, arm, arm_solutions), (right, scara, scara_solutions)):
    for solution in solutions:
        origins = robot.frame_poses(solution)[:, :3, 3]
        axes.plot(*origins[:, :2].T, "o-", linewidth=3, label=f"q2 = {solution[1]:.2f} rad")
    axes.set(title=f"{robot.name}, seen along z", xlabel="x (m)", ylabel="y (m)")
    axes.axis("equal")
    axes.legend(loc="center", bbox_to_anchor=(0.57, 0.48))
figure.savefig("two_link_and_scara_kinematics.png", dpi=80)
