import pytest

from robot_dynamics import RobotDynamicsError
from robot_dynamics.control.state_stream import Arrival, StateStream

SECOND = 10**9


@pytest.fixture
def stream():
    stream = StateStream(clock=lambda: 0.0)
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


@pytest.mark.parametrize("backlog", [0, 3])
def test_a_jump_after_a_stall_of_our_own_is_the_same_source(backlog):
    now = 0.0
    stream = StateStream(clock=lambda: now)
    stream.take("", SECOND, 1.0)
    now = 1.1
    for k in range(backlog):
        assert stream.take("", SECOND + 1 + k, 1.0) is Arrival.NEXT
    with pytest.raises(RobotDynamicsError, match="second node"):
        stream.take("", 1000 * SECOND, 1.0)
    assert stream.take("", round(2.1 * SECOND), 1.0) is Arrival.AFTER_STALL
