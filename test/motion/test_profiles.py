import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics import RobotDynamicsError
from robot_dynamics.motion import blended, cubic, cycloidal, quintic, spline

A, B = np.array([0.3, -1.0]), np.array([1.5, 2.0])
MOTIONS = {
    "cubic": cubic(A, B, 2.5, [1, -2], 0.5),
    "quintic": quintic(A, B, 2.5, [1, -2], 0.5, -3, [2, 1]),
    "blended": blended(A, B, 2.5),
    "triangular": blended(A, B, 2.5, 1.25),
    "cycloidal": cycloidal(A, B, 2.5),
    "spline": spline([0, 0.7, 1.5, 2.5], [A, [2, 0], [-1, 1], B], goal_velocity=0.5),
}


@pytest.mark.parametrize("motion", MOTIONS.values(), ids=MOTIONS)
def test_the_rates_are_the_derivatives_and_the_ends_are_met(motion):
    t, h = np.linspace(0.013, 2.49, 50), 1e-6
    now, before, after = motion.sample(t), motion.sample(t - h), motion.sample(t + h)
    assert_allclose(now.qd, (after.q - before.q) / (2 * h), atol=1e-7)
    assert_allclose(now.qdd, (after.qd - before.qd) / (2 * h), atol=1e-6)
    assert_allclose(motion.sample([-1, 0, 2.5, 9]).q, [A, A, B, B], atol=1e-12)
    assert_array_equal(motion.sample([-1, 9])[1:], 0)
    assert_array_equal(motion.sample(t[7]), [part[7] for part in now])


def test_boundary_conditions():
    assert_allclose(MOTIONS["cubic"].sample([0, 2.5]).qd, [[1, -2], [0.5, 0.5]])
    assert_allclose(MOTIONS["quintic"].sample([0, 2.5]).qd, [[1, -2], [0.5, 0.5]])
    assert_allclose(MOTIONS["quintic"].sample([0, 2.5]).qdd, [[-3, -3], [2, 1]])
    assert_allclose(MOTIONS["spline"].sample([0, 2.5]).qd, [[0, 0], [0.5, 0.5]], atol=1e-12)
    assert_allclose(MOTIONS["spline"].sample([0.7, 1.5]).q, [[2, 0], [-1, 1]], atol=1e-12)


@pytest.mark.parametrize(
    ("profile", "peak"), [(cubic, 1.5), (quintic, 1.875), (blended, 1.5), (cycloidal, 2)]
)
def test_peak_speeds(profile, peak):
    assert_allclose(profile(0, 1, 1).sample(0.5), [[0.5], [peak], [0]], atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cubic(A, [1], 1), "goal has 1 value but needs 2"),
        (lambda: cubic(A, B, 0), "duration is 0"),
        (lambda: quintic(A, B, 1e-200), "overflows"),
        (lambda: quintic(A, B, 1, [1, 2, 3]), "start_velocity has 3 values"),
        (lambda: cycloidal([np.nan], [1], 1), r"start\[0\] is nan"),
        (lambda: blended(A, B, 1, 0.6), "at most half"),
        (lambda: spline([0, 1, 1], [A, B, A]), "rise"),
        (lambda: spline([0, 1], [A, B, A]), "a row for each"),
        (lambda: cubic(A, B, 1).sample(np.nan), "t is nan"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(RobotDynamicsError, match=message):
        make()
