"""The Aristo: inverse dynamics gives a move's torques, and forward dynamics gives the move back."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

from robot_dynamics import Robot
from robot_dynamics.motion import cycloidal

np.set_printoptions(precision=9, suppress=True, linewidth=120)
robot = Robot.load("aristo")  # Its masses are estimates, so the torques are too.
print("tip:", robot.forward_kinematics([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])[:3, 3])

start, goal = np.zeros(6), np.radians([60, 45, -30, 90, 60, 120])
move = cycloidal(start, goal, duration=1.5)


def torque(t):
    return robot.inverse_dynamics(*move.sample(t))


def rates(t, state):
    q, qd = state[:6], state[6:]
    return np.concatenate((qd, robot.forward_dynamics(q, qd, torque(t))))


t = np.linspace(0, move.duration, 151)
print("torque at 0.5 s:", torque(0.5))
print("largest torque:", np.abs(torque(t)).max(axis=0))

# The torques alone, with no feedback, have to bring the arm to the goal.
at_rest = np.concatenate((start, np.zeros(6)))
replay = solve_ivp(rates, (0, move.duration), at_rest, "DOP853", t, rtol=1e-12, atol=1e-12).y[:6].T
print("degrees reached:", np.degrees(replay[-1]).round(6))

figure, (arm, wrist, angles) = plt.subplots(1, 3, figsize=(9, 3.2), constrained_layout=True)
for joint in range(6):
    axes = arm if joint < 3 else wrist
    axes.plot(t, torque(t)[:, joint], f"C{joint}", label=f"joint {joint + 1}")
    axes.set(xlabel="time (s)", ylabel="N m")
    axes.legend()
arm.set_title("Torques of the arm")
wrist.set_title("Torques of the wrist")
angles.plot(t, np.degrees(move.sample(t).q))
angles.plot(t[::10], np.degrees(replay[::10]), "k.", markersize=4)
angles.set(title="The move, replayed as dots", xlabel="time (s)", ylabel="degrees")
figure.savefig("aristo.png", dpi=80)
