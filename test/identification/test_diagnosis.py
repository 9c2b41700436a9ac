import numpy as np
import pytest
from support.recordings import Flaws, recorded, waves

from robot_dynamics import RobotDynamicsWarning
from robot_dynamics.identification import Recording, identify

NOISY = Flaws(rate=100, position_noise=1e-5, torque_noise=0.03)
ELBOW = np.where(np.arange(6) == 2, -1, 1)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ((1, 1, ELBOW), "sign of the torque looks reversed for elbow_joint."),
        ((1, 1, -1), "sign of the torque looks reversed for shoulder_pan_joint, shoulder_lift"),
        ((1, ELBOW, 1), "sign of the position looks reversed for elbow_joint."),
        ((1, ELBOW, ELBOW), "both position and torque look reversed for elbow_joint,"),
        ((1, 180 / np.pi, 1), "unit of the position looks wrong"),
        ((1000, 1, 1), "unit of time looks wrong"),
        ((1, 1, 1000), "unit of the torque looks wrong"),
        ((1, 1, np.where(ELBOW < 0, 0.01, 1)), "what the links need: elbow_joint 0.0"),
    ],
)
def test_a_wrong_sign_or_unit_is_named(arm, real, factors, message):
    good = recorded(real, waves(arm, 0), 8, NOISY)
    with pytest.warns(RobotDynamicsWarning):
        fit = identify(arm, Recording(*map(np.multiply, (good.t, good.q, good.tau), factors)))
    assert message in fit.report.warnings[0]


def test_a_heavy_tool_is_no_wrong_unit(arm):
    loaded = arm.with_payload(5, (0.05, 0, 0.15))
    assert identify(arm, recorded(loaded, waves(arm, 0), 8, NOISY)).report.warnings == ()


def test_a_fit_that_gains_nothing_says_so(small):
    with pytest.warns(RobotDynamicsWarning, match="no better than the robot as it was"):
        identify(small, recorded(small, waves(small, 0), 8, NOISY))
