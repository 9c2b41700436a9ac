"""Two links: the parts of the inverse dynamics, the load on the elbow, and a free fall."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, simulate
from robot_dynamics.motion import cycloidal

np.set_printoptions(precision=9, suppress=True)
robot = Robot.load("two_link")  # Rods of 3 kg and 2 m, and of 1 kg and 1 m, in a vertical plane.

# One state: tau = M(q) qdd + C(q, qd) qd + G(q).
q, qd, qdd = [0.3, -0.8], [1.1, 0.4], [-0.5, 2]
mass, coriolis = robot.mass_matrix(q), robot.coriolis_matrix(q, qd)
print("M11, M12, M22:", mass[np.triu_indices(2)])
print("G:", robot.gravity_torque(q))
print("M qdd + C qd + G:", mass @ qdd + coriolis @ qd + robot.gravity_torque(q))
print("inverse dynamics:", robot.inverse_dynamics(q, qd, qdd))
print("force of link 1 on link 2:", robot.joint_reactions(q, qd, qdd)[1, :2])

# A whole move, in one call.
t = np.linspace(0, 2, 201)
move = cycloidal(start=[0, 0], goal=[np.pi, np.pi / 2], duration=2).sample(t)
torque = robot.inverse_dynamics(move.q, move.qd, move.qdd)

# Released from the horizontal, with no torque.
fall = simulate(robot, q0=[0, 0], duration=2, dt=0.0005)
print("angles at 1 s:", fall.q[2000])
print("angles at 2 s:", fall.q[-1])

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), constrained_layout=True)
for joint, name in enumerate(robot.joint_names):
    left.plot(t, torque[:, joint], f"C{joint}", label=name)
    left.plot(t, robot.gravity_torque(move.q)[:, joint], f"C{joint}:", label="its gravity part")
left.set(title="Torque for a cycloidal move", xlabel="time (s)", ylabel="N m")
left.legend()
for step in range(0, 2601, 200):
    origins = robot.frame_poses(fall.q[step])[:, :3, 3]
    right.plot(origins[:, 0], origins[:, 1], "o-", color=plt.cm.viridis(step / 2600))
right.set(title="Free fall, every 0.1 s", xlabel="x (m)", ylabel="y (m)", aspect="equal")
figure.savefig("two_link.png", dpi=80)
