"""Robots and helpers for the tests of equations."""

import numpy as np

from robot_dynamics.robot import Robot

SPATIAL_WITH_SLIDE = """
name: spatial
convention: standard
angle_unit: deg
parameters: {d1: 0.4, a2: 0.25, m3: 1.5, twist: 35, offset: 20, g: 9.81}
gravity: [0.5, 0, -g]
base: {xyz: [0.1, 0, 0.2], rpy: [0, 30, 0]}
joints:
  - {alpha: -90, d: d1, theta: 90, mass: 3, com: [0.01, 0.1, 0.02], armature: 0.2,
     inertia: {ixx: 0.05, iyy: 0.04, izz: 0.03, ixy: 0.002, ixz: -0.001, iyz: 0.003}}
  - {alpha: twist, a: a2, d: 0.1, theta: offset, mass: 2, com: [-a2/2, 0.01, 0.03],
     inertia: [0.02, 0.03, 0.025], damping: 0.3, friction: 0.2}
  - {type: prismatic, alpha: 45, a: 0.05, mass: m3, com: [0, 0.02, -0.1], armature: 0.4,
     inertia: [0.02, 0.02, 0.004], limits: {lower: -2, upper: 2}}
  - {d: 0.08, mass: 0.5, com: [0.03, 0, 0], inertia: [0.001, 0.002, 0.002]}
tool: {xyz: [0.02, 0, 0.1], rpy: [90, 0, 0]}
"""


def dh_robot(folder, text, **options):
    """Return the robot in DH text, on the back end that needs no compiler."""
    path = folder / "arm.yaml"
    path.write_text(text, encoding="utf-8")
    return Robot.load(path, backend="python", **options)


def chain(count, twists=(0,)):
    """Return the DH text of a chain whose twists, in degrees, repeat."""
    rows = "".join(
        f"  - {{a: 0.3, d: 0.1, alpha: {twists[k % len(twists)]}, mass: 1, com: [-0.1, 0.01, 0.02],"
        " inertia: [0.02, 0.03, 0.04]}\n"
        for k in range(count)
    )
    return f"convention: standard\nangle_unit: deg\ngravity: [0, -9.81, 0]\njoints:\n{rows}"


def random_state(robot, seed=0):
    """Return q, qd and qdd."""
    return np.random.default_rng(seed).uniform(-2, 2, (3, robot.dof))


def from_kernels(robot, quantity, q, qd, qdd):
    """Return what the numerical library gives for an attribute of the equations."""
    if quantity == "christoffel_symbols":
        return np.stack([robot.coriolis_matrix(q, unit) for unit in np.eye(robot.dof)], axis=-1)
    function, arguments = {
        "mass_matrix": (robot.mass_matrix, [q]),
        "coriolis_matrix": (robot.coriolis_matrix, [q, qd]),
        "gravity_torque": (robot.gravity_torque, [q]),
        "torque": (robot.inverse_dynamics, [q, qd, qdd]),
        "kinetic_energy": (robot.kinetic_energy, [q, qd]),
        "potential_energy": (robot.potential_energy, [q]),
        "tool_pose": (robot.forward_kinematics, [q]),
        "jacobian": (robot.jacobian, [q]),
    }[quantity]
    return np.asarray(function(*arguments))
