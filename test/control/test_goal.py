import numpy as np
import pytest

from robot_dynamics.control.goal import Goal, Outcome, Tolerances


@pytest.mark.parametrize(
    ("elapsed", "error", "rate", "outcome"),
    [
        (0.9, 0, 0, None),
        (1.0, 5e-4, -1e-2, Outcome.REACHED),
        (1.0, 0, 0.2, None),  # It swings through the goal.
        (1.0, 2e-3, -4e-2, None),
        (4.1, 2e-3, 0, Outcome.OFF_GOAL),
    ],
)
def test_a_goal_is_reached_when_the_arm_settles_there(elapsed, error, rate, outcome):
    goal = Goal(None, Tolerances.of_position(1, 0, 1e-3, 3), lambda _: None, duration=1.0)
    goal.judge(elapsed, np.array([[error], [rate]]), ["elbow"])
    assert (goal.outcome, goal.error) == (outcome, error)
