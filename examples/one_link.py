"""One link: the torque for a cycloidal half turn, and the free swing from the horizontal."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, simulate
from robot_dynamics.motion import cycloidal

np.set_printoptions(precision=9, suppress=True)
robot = Robot.load("one_link")  # A rod of 1 kg and 1 m. At q = 0 it hangs straight down.

# Inverse dynamics: from a motion to the torque that it needs.
lift = cycloidal(start=0, goal=np.pi, duration=10)
t = np.linspace(0, 10, 201)
torque = robot.inverse_dynamics(*lift.sample(t))
print("torque at 2.5, 5 and 7.5 s:", robot.inverse_dynamics(*lift.sample([2.5, 5, 7.5])).ravel())

# Forward dynamics: from the torque, here none, to the motion.
swing = simulate(robot, q0=[np.pi / 2], duration=10, dt=0.001)
angle, rate = swing.q[:, 0], swing.qd[:, 0]
print("angle and rate at 1 s:", np.array([angle[1000], rate[1000]]))
print("angle and rate at 10 s:", np.array([angle[-1], rate[-1]]))

before_bottom = np.flatnonzero((angle[:-1] > 0) & (angle[1:] <= 0))
at_bottom = swing.t[before_bottom] - angle[before_bottom] / rate[before_bottom]
print(f"period: {np.diff(at_bottom).mean():.9f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), constrained_layout=True)
left.plot(t, torque, label="torque (N m)")
left.plot(t, lift.sample(t).q, label="angle (rad)")
left.set(title="Cycloidal lift", xlabel="time (s)")
left.legend()
right.plot(swing.t, rate, label="rate (rad/s)")
right.plot(swing.t, angle, label="angle (rad)")
right.set(title="Free swing", xlabel="time (s)", ylim=(-6, 8.5))
right.legend(ncol=2, loc="upper center")
figure.savefig("one_link.png", dpi=80)
