import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_dynamics import RobotDynamicsError, simulate
from robot_dynamics.identification.recordings.recording import blocks_of
from robot_dynamics.simulation import read_log, write_log

ROWS = np.array([[1.5, 0.1, 0.2, 3, 4], [2.5, 0.3, 0.4, 5, 6]])


def read(robot, source, columns=None, topic=None):
    return np.vstack([np.column_stack(x) for x in blocks_of(robot, source, columns, topic)])


def table(folder, headings, rows=ROWS):
    np.savetxt(path := folder / "run.csv", rows, delimiter=",", header=headings, comments="")
    return path


@pytest.mark.parametrize(
    ("headings", "order"),
    [
        ("time,q1,q2,tau1,tau2", [0, 1, 2, 3, 4]),
        ("Timestamp,actual_q_0,actual_q_1,Torque[0],Torque[1]", [0, 1, 2, 3, 4]),
        ("elbow_effort,elbow_pos,t,shoulder_pos,shoulder_vel,shoulder_effort", [4, 2, 0, 1, 0, 3]),
        ("__time,/joint_states/shoulder/position,/joint_states/shoulder/effort,"
         "/joint_states/elbow/position,/joint_states/elbow/effort", [0, 1, 3, 2, 4]),
        ("t,elbow,shoulder,tau shoulder,tau elbow", [0, 2, 1, 3, 4]),
    ],
)  # fmt: skip
def test_columns_are_found_by_their_headings(small, tmp_path, headings, order):
    assert_allclose(read(small, table(tmp_path, headings, ROWS[:, order])), ROWS)


def test_units_in_headings_are_converted_or_refused(small, tmp_path):
    path = table(tmp_path, "t [ms],q1 (deg),q2 [rad],tau1 [mNm],tau2")
    assert_allclose(read(small, path), ROWS * (1e-3, np.pi / 180, 1, 1e-3, 1))
    with pytest.raises(RobotDynamicsError, match=r"'tau2 \[A\]' is in A, which can't .* N m"):
        read(small, table(tmp_path, "t,q1,q2,tau1,tau2 [A]"))


def test_columns_can_be_given(small, tmp_path):
    numbers = {"t": 1, "q": [2, 3], "tau": range(4, 6)}
    assert_allclose(read(small, table(tmp_path, ""), numbers), ROWS)
    assert_allclose(read(small, table(tmp_path, "t,q1,q2,u,v"), {"tau": ["u", "v"]}), ROWS)


@pytest.mark.parametrize(
    ("headings", "columns", "message"),
    [
        ("", None, "no headings.*--time-column"),
        ("t,q1,q2,u,v", None, "run.csv: no heading tells the torque.*--torque-columns"),
        ("t,q1,q2,q3,tau1", None, "no heading tells the position"),
        ("t,q1,q2,u,v", {"tau": ["u", "w"]}, "unknown column 'w'"),
        ("t,q1,q2,u,v", {"tau": ["u"]}, "1 torque columns are given, but it takes 2"),
        ("t,q1,q2,u,v", {"tau": ["u", "q1"]}, "column 2 would be read for two things"),
        ("t,q1,q2,u,v", {"torque": [4, 5]}, "any of the keys"),
    ],
)
def test_columns_that_are_not_clear(small, tmp_path, headings, columns, message):
    with pytest.raises(RobotDynamicsError, match=message):
        read(small, table(tmp_path, headings), columns)


def test_our_own_log_in_each_form(small, tmp_path):
    log = simulate(small, [0.3, 0.2], 0.01, controller="computed_torque")
    write_log(log, path := tmp_path / "log.csv")
    for source in (log, path, read_log(path)):
        assert_allclose(read(small, source), np.column_stack((log.t, log.q, log.tau)))


def bag(
    path, storage, topics=("/arm/joint_states",), names=("elbow", "extra", "shoulder"), efforts=3
):
    """Write ROWS to each topic, with a gripper's messages in between."""
    rosbag2, typesys = (pytest.importorskip(f"rosbags.{name}") for name in ("rosbag2", "typesys"))
    store, kind = typesys.get_typestore(typesys.Stores.LATEST), "sensor_msgs/msg/JointState"

    def state(t, names, q, tau):
        stamp = store.types["builtin_interfaces/msg/Time"](int(t), round(t % 1 * 1e9))
        header = store.types["std_msgs/msg/Header"](stamp, "")
        message = store.types[kind](header, list(names), np.array(q), np.zeros(0), np.array(tau))
        return store.serialize_cdr(message, kind)

    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage]) as writer:
        for topic in topics:
            connection = writer.add_connection(topic, kind, typestore=store)
            for t, q1, q2, tau1, tau2 in ROWS:
                arm = state(t, names, [q2, 9, q1], [tau2, 9, tau1][:efforts])
                for message in (arm, state(t, ["finger"], [0.0], [0.0])):
                    writer.write(connection, int(t * 1e9) + 12345678, message)
    return path


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_a_bag_as_a_folder_a_file_and_a_damaged_file(small, tmp_path, storage):
    folder = bag(tmp_path / "bag", storage, ("/arm/joint_states", "/arm/joint_commands"))
    (file,) = folder.glob("bag*")
    for source in (folder, file):
        assert_allclose(read(small, source), ROWS)
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(RobotDynamicsError, match="bag: the bag can't be read"):
        read(small, folder)


def test_a_bag_with_two_arms_needs_a_topic(small, tmp_path):
    folder = bag(tmp_path / "bag", "MCAP", ("/a/joint_states", "/b/joint_states"))
    assert_allclose(read(small, folder, topic="b/joint_states"), ROWS)
    with pytest.raises(RobotDynamicsError, match=r"choose a topic.*/a/joint_states, /b/"):
        read(small, folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"names": "abc"}, "no message names shoulder, elbow"), ({"efforts": 0}, "and an effort")],
)
def test_a_bag_that_lacks_something(small, tmp_path, options, message):
    with pytest.raises(RobotDynamicsError, match=message):
        read(small, bag(tmp_path / "bag", "MCAP", **options))


def test_a_bag_without_its_library(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(RobotDynamicsError, match="pip install rosbags"):
        read(small, "run.mcap")
