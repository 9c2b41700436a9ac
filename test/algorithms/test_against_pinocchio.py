import numpy as np
import pytest
from support.random_robots import AWKWARD_URDF, random_tree_urdf, random_urdf
from support.reference import (
    Reference,
    assert_same_dynamics,
    assert_same_kinematics,
    close,
    corpus_file,
)

from robot_dynamics import Robot

BACKENDS = ["c", "python"]


def both(urdf, backend="python", **options):
    robot = Robot.from_urdf(urdf, backend=backend, **options)
    return robot, Reference(urdf, robot.joint_names)


@pytest.mark.parametrize(
    ("seed", "backend"), [(s, "c") for s in range(3)] + [(s, "python") for s in range(12)]
)
def test_random_trees(seed, backend):
    robot, reference = both(random_tree_urdf(seed), backend)
    assert_same_kinematics(robot, reference, robot.frame_names[:: 4 if backend == "c" else 1])
    assert_same_dynamics(robot, reference)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_large_tree_whose_forward_dynamics_is_recursive(backend):
    urdf = random_urdf(1, ["revolute", "prismatic", "continuous", "fixed"] * 5, branching=0.3)
    robot, reference = both(urdf, backend)
    q, qd, tau = np.random.default_rng(0).uniform(-2, 2, (3, 15))
    close(robot.forward_dynamics(q, qd, tau), reference.forward_dynamics(q, qd, tau))


@pytest.mark.filterwarnings("ignore::robot_dynamics.RobotDynamicsWarning")
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("file", "tip"),
    [
        ("ur5.urdf", "tool0"),
        ("panda.urdf", "panda_hand_tcp"),
        ("iiwa14_drake.urdf", "iiwa_link_ee"),
        ("xarm6.urdf", "link6"),
    ],
)
def test_vendor_files(file, tip, backend):
    path = corpus_file(file)
    robot = Robot.load(path, tip=tip, backend=backend)
    reference = Reference(path.read_text(encoding="utf-8"), robot.joint_names)
    assert_same_kinematics(robot, reference, [tip])
    assert_same_dynamics(robot, reference)


def test_local_axes_all_frames_and_energies():
    robot, reference = both(AWKWARD_URDF)
    q, qd = np.random.default_rng(0).uniform(-2, 2, (2, robot.dof))
    close(robot.jacobian(q, axes="local"), reference.jacobian(q, "link7", "local"))
    close(robot.frame_poses(q), [reference.forward_kinematics(q, f) for f in robot.frame_names])
    close(robot.kinetic_energy(q, qd), qd @ reference.mass_matrix(q) @ qd / 2)
    close(robot.potential_energy(q), reference.potential_energy(q))


def test_joint_reactions():
    robot, reference = both(AWKWARD_URDF)
    q, qd, qdd = np.random.default_rng(0).uniform(-2, 2, (3, robot.dof))
    forces = [reference.joint_reaction(q, qd, qdd, name) for name in robot.joint_names]
    close(robot.joint_reactions(q, qd, qdd), forces)


def test_a_payload():
    robot, reference = both(AWKWARD_URDF)
    com, tensor = np.array([0.1, -0.2, 0.3]), np.array([[5, 1, -1], [1, 4, 0.5], [-1, 0.5, 6]]) / 99
    reference.add_payload(2.5, com, tensor, "link7")
    assert_same_dynamics(robot.with_payload(9).with_payload(2.5, com, tensor), reference)
