"""The force and moment that each joint carries, against values worked by hand."""

import numpy as np
import pytest

from robot_dynamics.robot import Robot

STATE = ([0.3, -0.8], [1.1, 0.4], [-0.5, 2])


@pytest.mark.parametrize("backend", ["c", "python"])
@pytest.mark.parametrize(
    ("name", "force", "torques"),
    [
        ("two_link", [-6.796838679, 6.926376483, 0], [49.106554302, 3.588188241]),
        ("double_pendulum", [-10.289053532, 12.299189794, 0], [48.801687079, 8.609432856]),
    ],
)
def test_the_force_of_link_1_on_link_2(name, force, torques, backend):
    reactions = Robot.load(name, backend=backend).joint_reactions(*STATE)
    assert reactions[1, :3] == pytest.approx(force, abs=1e-9)
    assert reactions[:, 5] == pytest.approx(torques, abs=1e-9)


def test_a_push_on_the_tool_of_a_level_arm():
    """The rods weigh 3 g at x = 1 and g at x = 2.5, and the tool is at x = 3."""
    robot, still, g = Robot.load("two_link", backend="python"), [0, 0], 9.81
    reactions = robot.joint_reactions(still, still, still, {"tool0": [5, -10, 2, 7, 0, 0]})
    shoulder = [-5, 4 * g + 10, -2, -7, 6, 5.5 * g + 30]
    elbow = [-5, g + 10, -2, -7, 2, 0.5 * g + 10]
    assert reactions == pytest.approx(np.array([shoulder, elbow]), abs=1e-12)
