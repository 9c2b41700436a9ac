import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.recordings import Flaws, drive_torque, recorded, relative_error, waves

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.identification import design_excitation, identify
from robot_dynamics.planning import Box, CollisionChecker, Scene

START = [0, -1.6, 1.2, -1.2, -1.5, 0]


def box(size, xyz):
    pose = np.eye(4)
    pose[:3, 3] = xyz
    return Box(size, pose)


CELL = Scene([box((3, 3, 0.1), (0, 0, -0.1)), box((0.1, 3, 3), (0.5, 0, 0))])


@pytest.fixture(scope="module")
def motion(arm):
    return design_excitation(arm, CELL, start=START)


def densely(trajectory):
    return trajectory.sample(np.linspace(0, trajectory.duration, 5003))


def test_it_is_periodic_from_rest_to_rest_and_clear_of_the_scene(arm, motion):
    assert motion.duration == 20
    assert_allclose(motion.sample([0, 10, 20]), [[START] * 3, *np.zeros((2, 3, 6))], atol=1e-9)
    assert_allclose(motion.sample(3.217), motion.sample(13.217), atol=1e-6)
    q = densely(motion).q
    assert not CollisionChecker(arm, CELL).collides(q).any()
    origins = arm.frame_poses(q)[..., :3, 3]
    assert origins[..., 0].max() < 0.45 - 0.02
    assert origins[..., 2].min() > -0.05 + 0.02


def test_it_conditions_the_fit_better_than_motions_that_ignore_the_scene(arm, real, motion):
    def spread(state):
        rows = arm.regressor(*state).reshape(-1, 66) @ directions
        return np.log(np.linalg.svd(rows, compute_uv=False)).sum()

    every = arm.regressor(*np.random.default_rng(0).normal(size=(3, 99, 6))).reshape(-1, 66)
    strengths, directions = np.linalg.svd(every, full_matrices=False)[1:]
    directions, t = directions[strengths > 1e-6].T, np.linspace(0, 10, 500)
    others = [waves(arm, seed, pace=0.7)(t) for seed in range(10)]
    assert spread(motion.sample(t)) > max(map(spread, others))
    flaws = Flaws(rate=250, position_noise=1e-4, torque_noise=0.05)
    fit = identify(arm, recorded(real, motion.sample, 20, flaws))
    assert relative_error(fit.robot, real) < 0.005


@pytest.mark.parametrize(
    "limits",
    [
        {"lower": 0, "upper": 1},
        {"velocity": 0.4},
        {"acceleration": 0.7},
        {"jerk": 1},
        {"effort": [105, 20]},
    ],
    ids=lambda limits: next(iter(limits)),
)
def test_each_limit_holds(small, limits):
    robot = small.with_limits(**limits)
    trajectory = design_excitation(robot, start=[0, 0], period=5, cycles=1, speed=1)
    q, qd, qdd = state = densely(trajectory)
    jerk = np.diff(qdd, axis=0) * 5002 / 5
    assert (np.ptp(q, axis=0) > 0.03).all()
    assert (q >= robot.lower_limits - 1e-9).all()
    assert (q <= robot.upper_limits).all()
    uses = (qd, qdd, jerk, drive_torque(robot, *state))
    for name, use in zip(("velocity", "acceleration", "jerk", "effort"), uses, strict=True):
        assert (np.abs(use) <= getattr(robot, f"{name}_limits")).all()


def test_a_slide_with_no_masses_and_no_limits(tmp_path):
    (path := tmp_path / "slide.yaml").write_text(
        "{convention: standard, joints: [{type: prismatic}]}"
    )
    q = densely(design_excitation(Robot.load(path, backend="python"))).q
    assert 0.3 < np.ptp(q) < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scene": Scene([box((0.2, 0.2, 0.2), (1, 0, 0))])}, "at the start, .* and box1 collide"),
        ({"start": [0]}, "start has 1 value"),
        ({"cycles": 1.5}, "whole number"),
        ({"period": 1e9}, "last over 3600 s"),
        ({"speed": 2}, "speed is 2"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_input(small, options, message):
    with pytest.raises(RobotDynamicsError, match=message):
        design_excitation(small, **options)


def test_a_start_that_the_arm_cannot_hold(small):
    with pytest.raises(RobotDynamicsError, match="shoulder is too weak"):
        design_excitation(small.with_limits(effort=1))
