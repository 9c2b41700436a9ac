"""A potential field pulls an arm to its goal and pushes it off obstacles, until they balance."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics import Robot, make_pose
from robot_dynamics.planning import CollisionChecker, Scene, Sphere, plan_path

scene = Scene([Sphere(0.3, make_pose([2.9, 0.9, 0])), Sphere(0.3, make_pose([2.9, -0.9, 0]))])
checker = CollisionChecker(Robot.load("two_link").with_limits(lower=-2, upper=2), scene)
start, goal = np.array([-1.5, 0.3]), np.array([1.4, -0.3])
REACH = 0.5  # m, within which an obstacle pushes


def force(q):
    """Return -dU/dq for U = |q - goal|^2 / 2 + 0.05 sum (1/d - 1/REACH)^2 / 2."""
    near = checker.nearby(q, REACH)
    push = (1 / near.distances - 1 / REACH) / near.distances**2
    return goal - q + 0.05 * push @ near.gradients


descent = [start]
for _ in range(2000):
    descent.append(descent[-1] + np.clip(0.005 * force(descent[-1]), -0.01, 0.01))
path = plan_path(checker, start, goal)

print(f"the field stops at a distance from the goal of: {np.linalg.norm(goal - descent[-1]):.2f}")
print(f"with a force of: {np.linalg.norm(force(descent[-1])):.3f}")
print(f"the planner: {path.status.name} {path.length:.2f}")

angles = np.linspace(-2, 2, 300)
blocked = checker.collides(np.stack(np.meshgrid(angles, angles), axis=-1))
figure, axes = plt.subplots(figsize=(6.4, 4.2), constrained_layout=True)
axes.contourf(angles, angles, blocked, levels=[0.5, 1.5], colors="0.8")
axes.plot(*np.transpose(descent), marker="X", markevery=[-1], label="potential field")
axes.plot(*path.waypoints.T, marker="o", label="plan_path")
axes.set(xlabel="shoulder (rad)", ylabel="elbow (rad)", aspect="equal")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig("potential_fields.png", dpi=80)
