"""Conversions of orientations and positions."""

from math import nan, pi, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robot_dynamics as rd
from robot_dynamics.geometry.transforms import rotation_from_rpy, rotation_y, rotation_z


def test_a_quarter_turn_in_every_form():
    expected = [[0, 0, 1, 1], [0, 1, 0, 2], [-1, 0, 0, 3], [0, 0, 0, 1]]
    for form in (
        {"rpy": [0, pi / 2, 0]},
        {"euler": [0, pi / 2, 0]},
        {"quaternion_xyzw": [0, -0.707, 0, -0.707]},
        {"axis_angle": [0, pi / 2, 0]},
    ):
        assert_allclose(rd.make_pose([1, 2, 3], **form), expected, atol=1e-15)
    assert_allclose(rd.to_quaternion_xyzw(expected), [0, sqrt(0.5), 0, sqrt(0.5)])
    assert_allclose(rd.to_rpy(expected), [0, pi / 2, 0], atol=1e-7)


def test_the_order_of_the_angles():
    rpy, euler = rd.make_pose(rpy=[0.3, -0.7, 1.1]), rd.make_pose(euler=[0.3, 0.7, 1.1])
    assert_allclose(rpy[:3, :3], rotation_from_rpy(0.3, -0.7, 1.1).astype(float))
    assert_allclose(
        euler[:3, :3], (rotation_z(0.3) @ rotation_y(0.7) @ rotation_z(1.1)).astype(float)
    )


def test_batches_go_there_and_back():
    random = np.random.default_rng(0)
    poses = rd.make_pose([1, 2, 3], quaternion_xyzw=random.normal(size=(2, 5, 4)))
    for form, convert in (
        ("rpy", rd.to_rpy),
        ("euler", rd.to_euler),
        ("quaternion_xyzw", rd.to_quaternion_xyzw),
        ("axis_angle", rd.to_axis_angle),
    ):
        assert_allclose(rd.make_pose([1, 2, 3], **{form: convert(poses)}), poses, atol=1e-12)
    points = random.normal(size=(2, 5, 3))
    assert_allclose(rd.from_cylindrical(rd.to_cylindrical(points)), points)
    assert_allclose(rd.from_spherical(rd.to_spherical(points)), points)


def test_cylindrical_and_spherical_coordinates():
    assert_allclose(rd.to_cylindrical([0, 2, 2]), [2, pi / 2, 2])
    assert_allclose(rd.to_spherical([0, 1, sqrt(3)]), [2, pi / 6, pi / 2])
    assert_allclose(rd.to_spherical([0, 0, 0]), [0, 0, 0])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rd.make_pose(quaternion_xyzw=[0, 0, 0, 0]), "all zeros"),
        (lambda: rd.make_pose(rpy=[0, 0, 0], axis_angle=[0, 0, 0]), "in one way"),
        (lambda: rd.make_pose([0, 0]), "needs 3 values"),
        (lambda: rd.make_pose(rpy=[0, nan, 0]), "must be finite"),
        (lambda: rd.make_pose(np.zeros((2, 3)), rpy=np.zeros((3, 3))), "leading dimensions"),
        (lambda: rd.to_euler(np.eye(4), "ZZY"), "unknown sequence"),
        (lambda: rd.to_rpy(np.diag([1, 1, -1])), "not a rotation"),
        (lambda: rd.to_rpy([1, 2, 3]), r"needs \(4, 4\)"),
        (lambda: rd.to_spherical("up"), "real numbers"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(rd.RobotDynamicsError, match=cause):
        call()
