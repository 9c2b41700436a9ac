"""The double pendulum: two starts a millionth of a radian apart part ways, but energy stays."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, simulate

np.set_printoptions(precision=9, suppress=True)
robot = Robot.load("double_pendulum")  # Point masses of 2 and 1.5 kg, on rods of 1.2 and 0.7 m.
print("torque:", robot.inverse_dynamics(q=[0.3, -0.8], qd=[1.1, 0.4], qdd=[-0.5, 2]))

first = simulate(robot, q0=[0, 0], duration=30, dt=0.0005)
second = simulate(robot, q0=[0, 1e-6], duration=30, dt=0.0005)
print("angles at 1 s:", first.q[2000])
print("angles at 2 s:", first.q[4000])

tip = robot.forward_kinematics(first.q)[:, :2, 3]
gap = np.linalg.norm(tip - robot.forward_kinematics(second.q)[:, :2, 3], axis=1)
print(f"largest distance between the tips: {gap.max():.1f}")
print(f"largest kinetic energy: {robot.kinetic_energy(first.q, first.qd).max():.1f}")
print(f"largest change of total energy: {np.ptp(first.energy):.0e}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), constrained_layout=True)
left.plot(*tip[:20000].T, linewidth=0.8)
left.set(title="The tip's path over 10 s", xlabel="x (m)", ylabel="y (m)", aspect="equal")
right.semilogy(first.t, gap)
right.set(title="Distance between the two tips", xlabel="time (s)", ylabel="m")
figure.savefig("double_pendulum.png", dpi=80)
