import pytest

from robot_dynamics import RobotDynamicsError
from robot_dynamics.control.state_stream import Arrival, StateStream

SECOND = 10**9


@pytest.fixture
def stream():
    stream = StateStream()
    assert stream.take("run", 10 * SECOND, 1.0) is Arrival.NEW_RUN
    return stream


def test_states_of_one_run_follow_or_repeat(stream):
    assert stream.take("run", 10 * SECOND, 1.0) is Arrival.REPEATED
    assert stream.take("run", 11 * SECOND, 1.0) is Arrival.NEXT
    assert stream.take("next run", 11 * SECOND + 1, 1.0) is Arrival.NEW_RUN


@pytest.mark.parametrize(
    ("run", "stamp"),
    [("run", 9 * SECOND), ("old run", 9 * SECOND), ("run", 12 * SECOND), ("", 10 * SECOND + 1)],
)
def test_a_stray_state_counts_only_once_the_source_is_silent(stream, run, stamp):
    with pytest.raises(RobotDynamicsError, match=r"older|second node"):
        stream.take(run, stamp, 1.0)
    assert stream.take("run", 10 * SECOND + 2, 1.0) is Arrival.NEXT
    stream.is_alive = False
    assert stream.take(run, stamp, 1.0) is Arrival.NEW_RUN
