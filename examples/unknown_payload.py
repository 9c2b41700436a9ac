"""Computed torque against PID, on a UR5 that carries 2 kg of which its controller knows nothing."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, simulate
from robot_dynamics.control import PID, ComputedTorque
from robot_dynamics.motion import quintic

bare = Robot.load("ur5")
loaded = bare.with_payload(mass=2)

start, goal = [0, -2, 1.8, -1.4, -1.6, 0], [1.5, -1, 0.8, -1, -1, 1]
move = quintic(start, goal, duration=1.2)

bandwidth = 40  # rad/s, for every law
runs = {
    "computed torque, payload known": (ComputedTorque(bandwidth), loaded),
    "computed torque": (ComputedTorque(bandwidth), bare),
    "computed torque with integral": (ComputedTorque(bandwidth, ki=bandwidth**3 / 10), bare),
    "PID": (PID(bandwidth), bare),
}

figure, axes = plt.subplots(figsize=(9, 3.4), constrained_layout=True)
for name, (law, believed) in runs.items():
    log = simulate(loaded, start, 3, controller=law, trajectory=move, controller_model=believed)
    tool, wanted = (bare.forward_kinematics(q)[:, :3, 3] for q in (log.q, log.q_reference))
    error = 1000 * np.linalg.norm(tool - wanted, axis=1)
    print(f"{name}, largest and final error in mm: {error.max():.3f} {error[-1]:.3f}")
    axes.semilogy(log.t, error, label=name)

axes.axvline(move.duration, color="gray", linestyle=":", label="end of the move")
axes.set(xlabel="time (s)", ylabel="error at the tool (mm)", ylim=(1e-3, 100))
axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
figure.savefig("unknown_payload.png", dpi=80)
