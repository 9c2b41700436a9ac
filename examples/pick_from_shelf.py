"""Take a can from a shelf and put it on the table, around everything in between."""

import numpy as np

from robot_dynamics import Robot, make_pose
from robot_dynamics.planning import CollisionChecker, Scene, plan_motion
from robot_dynamics.viz.plots import plot_motion

robot = Robot.load("gripper_arm")
checker = CollisionChecker(robot, Scene.load("shelf"))
arm = robot.joint_names[:6]
OPEN, CLOSED = 0.04, 0.025


def move(name, start, goal, joints=None):
    """Plan, print how long the motion takes and how near it comes, and return it with its end."""
    motion = plan_motion(checker, start, goal, joints=joints)
    states = motion.sample(np.linspace(0, motion.duration, 500)).q
    nearest = 1000 * checker.clearance(states).min()
    print(f"{name}, time in s and least clearance in mm: {motion.duration:.2f} {nearest:.1f}")
    return motion, states[-1]


def level_grip(position, heading):
    """Return the tool's pose with the fingers side by side, pointing horizontally."""
    return make_pose(position, rpy=[0, np.pi / 2, heading])


home = [0, 0, 0, 0, 0, 0, OPEN]
can = checker.scene["can"].pose[:3, 3]
_, q = move("reach", home, level_grip(can, 0), arm)

checker = checker.with_grasped("can", q)  # It now moves with the hand, whose fingers may touch it.
_, q = move("close", q, [*q[:6], CLOSED])
carry, q = move("carry", q, level_grip([0, -0.5, 0.06], -np.pi / 2), arm)
plot_motion(checker, carry, "pick_from_shelf.png")  # Or .gif, for an animation.
_, q = move("open", q, [*q[:6], OPEN])

checker = checker.with_released("can", q)
move("leave", q, home, arm)
print("the can ends at:", checker.scene["can"].pose[:3, 3].round(3) + 0.0)
