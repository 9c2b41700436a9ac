"""The few points that a controller gets, against the motion that they stand for."""

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.motion import spline, time_optimal
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.nodes.planner.moves import course as courses
from robot_dynamics.nodes.planner.moves.course import Course

STEP = 0.03


def arm(velocity):
    limits = {"velocity": velocity, "acceleration": [2, 4, 8, 8, 8, 8, 0.05]}
    return Robot.load("gripper_arm").with_limits(**limits)


@pytest.mark.parametrize("velocity", [0.05, 0.4, 3.0])
@pytest.mark.parametrize("seed", range(4))
def test_thinned_points_keep_the_limits_and_the_curve(velocity, seed, monkeypatch):
    robot = arm(velocity)
    rows = np.random.default_rng(seed).uniform(0, [1.5] * 6 + [0.03], (4, 7))
    motion = time_optimal(robot, spline([0, 1, 2, 3], rows))
    thinned = Course.smoothing(motion, STEP, robot.acceleration_limits)
    monkeypatch.setattr(courses, "_LONGEST_RUN", 1)
    whole = Course.smoothing(motion, STEP, robot.acceleration_limits)
    assert len(thinned.points.times) < len(whole.points.times)
    times = np.linspace(0, whole.duration, 50_000)
    q, qd, qdd = thinned.motion.sample(times)
    assert np.abs(q - whole.motion.sample(times).q).max() < 1e-4
    assert (np.abs(qd) / robot.velocity_limits).max() < 1.001
    assert (np.abs(qdd) / robot.acceleration_limits).max() < 1.001
    assert q[[0, -1]] == pytest.approx(rows[[0, -1]], abs=1e-12)


def test_a_cruise_takes_few_points_and_stays_on_its_line():
    robot, ends = arm(0.2), np.outer([0, 1], [2, 1, 0.5, 0, 0, 0, 0])
    motion = time_optimal(robot, hermite(np.array([0.0, 1.0]), ends))
    course = Course.smoothing(motion, STEP, robot.acceleration_limits)
    assert len(course.points.times) < motion.duration / STEP / 8
    q = course.motion.sample(np.linspace(0, course.duration, 1000)).q
    assert q == pytest.approx(np.outer(q[:, 0] / 2, ends[1]), abs=1e-9)
