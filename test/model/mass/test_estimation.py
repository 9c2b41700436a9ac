"""Estimated inertias."""

import numpy as np
import pytest
from support.models import assert_same_model, close, inertial, part, robot_of, urdf

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.loading import load_model, model_from_urdf

Y_AXIS = '<axis xyz="0 1 0"/>'
UPPER_ARM = part("a", "base", joint=Y_AXIS, link=inertial(3, "0.2 0 0", (0.01, 0.04, 0.04)))
AT_ELBOW = '<origin xyz="0.4 0 0"/>'


def test_nothing_is_estimated_unless_asked_and_then_it_is_said():
    text = urdf(part("a", "base"), part("b", "a", joint=AT_ELBOW))
    with pytest.raises(RobotDynamicsError, match=r"have none: a, b.*estimate_inertia"):
        robot_of(model_from_urdf(text)).gravity_torque([0, 0])
    model = model_from_urdf(text, estimate_inertia=True)
    assert "estimated from the robot's size for a, b" in model.warnings[0]
    assert np.linalg.eigvalsh(robot_of(model).mass_matrix([0, 0])).min() > 0


def test_a_point_mass_on_its_own_axis_keeps_its_mass_and_gains_a_size():
    text = urdf(UPPER_ARM, part("b", "a", joint=AT_ELBOW, link=inertial(2, "0.1 0 0")))
    given = robot_of(model_from_urdf(text))
    close(given.forward_kinematics([0, 0])[:3, 3], [0.4, 0, 0])
    with pytest.raises(RobotDynamicsError, match="'b_joint'"):
        given.forward_dynamics([0, 0], [0, 0], [0, 0])
    estimated = robot_of(model_from_urdf(text, estimate_inertia=True))
    close(estimated.gravity_torque([0.3, 1]), given.gravity_torque([0.3, 1]))
    assert np.isfinite(estimated.forward_dynamics([0, 0], [0, 0], [0, 0])).all()
    assert estimated.model.estimated == {"b"}


@pytest.mark.parametrize("name", ["double_pendulum", "puma560", "panda"])
def test_a_robot_that_can_be_simulated_is_left_as_it_is(name):
    assert_same_model(load_model(name, estimate_inertia=True), load_model(name))


def test_a_weak_joint_can_still_hold_the_estimate():
    weak = Y_AXIS + '<limit effort="2" velocity="1"/>'
    text = urdf(part("a", "base", joint=weak), part("b", "a", "fixed", '<origin xyz="1 0 0"/>'))
    torque = robot_of(model_from_urdf(text, estimate_inertia=True)).gravity_torque([0])
    close(torque, [-0.8])


def test_the_estimate_does_not_depend_on_the_tip():
    text = urdf(part("a", "base"), part("b", "a", "fixed", AT_ELBOW), part("c", "a", "fixed"))
    masses = [
        model_from_urdf(text, tip=t, estimate_inertia=True).links[1].inertia.mass for t in "bc"
    ]
    assert masses[0] == masses[1]


def test_a_table_gets_its_estimates_on_the_dh_frames(load_file):
    model = load_file("convention: standard\njoints: [{a: 1}, {a: 1}]", estimate_inertia=True)
    assert [link.name for link in model.links if link.inertia] == ["link1", "link2"]
    assert "for link1, link2" in model.warnings[0]
    assert -1 < model.links[-2].inertia.com[0] < 0
