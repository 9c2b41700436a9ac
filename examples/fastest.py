"""The fastest timing of a spline for a loaded UR5, and the controller following it."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, simulate
from robot_dynamics.control import ComputedTorque
from robot_dynamics.motion import spline, time_optimal

robot = Robot.load("ur5").with_payload(5.0)
points = [
    [0.0, -1.2, 1.4, -0.9, 1.1, 0.2],
    [0.9, -0.6, 0.9, -0.6, 0.8, 0.5],
    [0.6, -1.4, 0.6, -0.2, 1.3, 0.1],
    [-0.3, -0.8, 1.2, -1.0, 1.0, 0.4],
]
motion = time_optimal(robot, spline([0, 1, 2, 3], points), speed=0.95)
log = simulate(robot, points[0], motion.duration, controller=ComputedTorque(), trajectory=motion)

shares = {"velocity": log.qd / robot.velocity_limits, "torque": log.tau / robot.effort_limits}
nearest = np.abs(np.hstack(list(shares.values()))).max(axis=1)
print(f"duration: {motion.duration:.3f} s")
print(f"largest share of a torque limit: {np.abs(shares['torque']).max():.3f}")
print(f"share of the time with a limit above 0.92: {(nearest > 0.92).mean():.2f}")

figure, panels = plt.subplots(3, sharex=True, figsize=(8, 6), constrained_layout=True)
for axes, (name, values) in zip(panels, shares.items(), strict=False):
    axes.plot(log.t, values, label=robot.joint_names)
    axes.hlines([-0.95, 0.95], 0, motion.duration, "gray", "dotted")
    axes.set(ylabel=f"{name} / limit", ylim=(-1.05, 1.05))
panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
panels[2].plot(log.t, nearest, "black")
panels[2].hlines(0.95, 0, motion.duration, "gray", "dotted")
panels[2].set(ylabel="the largest of all", xlabel="time (s)", ylim=(0, 1.05))
figure.savefig("fastest.png", dpi=80)
