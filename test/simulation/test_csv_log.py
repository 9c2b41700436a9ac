"""Logs as CSV: the stored format, other programs' readers, damaged files and failed writes."""

import csv
import os
import re
import stat
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.simulation import Log
from robot_dynamics.simulation.csv_log import read_log, write_log
from robot_dynamics.whole_files import write_whole

STORED = Path(__file__).with_name("stored_log.csv")
"""Users have files like this one. Never change it; a format with more columns gets another."""
NAMES = ['=1+1, "a"\n#b', "@höhe 5%"]
ARRAYS = ("t", "q", "qd", "qdd", "tau", "energy", "q_reference", "qd_reference", "error")


def arm(names=NAMES, second="prismatic"):
    """A turntable of inertia 0.5 with a 2 kg slide on its axis."""
    text = '<robot name="lift"><link name="l0"/>'
    for k, kind in enumerate(("revolute", second)):
        text += f"""<link name="l{k + 1}"><inertial><mass value="{k + 1}"/>
            <inertia ixx="0.25" iyy="0.25" izz="0.25" ixy="0" ixz="0" iyz="0"/></inertial></link>
            <joint name="j{k}" type="{kind}"><parent link="l{k}"/>
            <child link="l{k + 1}"/><axis xyz="0 0 1"/>
            <limit lower="-9" upper="9" effort="50" velocity="9"/></joint>"""

    class Renamed(Robot):
        joint_names = names  # Robot files can't hold a line break, but the format must.

    return Renamed.from_urdf(text + "</robot>", backend="python")


def stored_run():
    t = np.array([0, 0.5, 1])
    q = np.array([[0.1 + 0.2, -0.0], [1 / 3, 0.25], [5e-324, 1]])
    qd = np.array([[0, 0], [1, 1], [2, 2.0]])
    tau = np.array([[1, 23.62], [1e22, -1.5e-7], [1e22, -1.5e-7]])
    return Log(arm(), t, q, qd, tau, q + 0.5, qd * 2)


def random_run(robot, rows=4500):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3, rows, 2)) * 10.0 ** rng.integers(-30, 30, size=(3, rows, 2))
    return Log(robot, np.arange(rows) * 1e-3, *values)


def test_the_stored_file_opens_whole():
    saved, run = read_log(STORED), stored_run()
    assert (saved.joint_names, saved.position_units) == (NAMES, ["rad", "m"])
    for name in ("t", "q", "qd", "tau", "q_reference", "qd_reference", "error"):
        assert getattr(saved, name).tobytes() == getattr(run, name).tobytes(), name
    assert_allclose(saved.qdd, 2)
    assert_allclose(saved.kinetic_energy, [0, 1.25, 5])
    assert_allclose(saved.potential_energy, [0, 4.905, 19.62])
    assert_allclose(saved.energy, [0, 6.155, 24.62])
    log = saved.to_log(run.robot)
    for name in ARRAYS:
        assert_allclose(getattr(log, name), getattr(run, name))


def test_todays_files_have_the_stored_columns(tmp_path):
    write_log(stored_run(), tmp_path / "log.csv")
    now, then = (
        {column[0]: column[1:] for column in zip(*csv.reader(lines), strict=True)}
        for lines in (f.read_text("utf-8").splitlines() for f in (tmp_path / "log.csv", STORED))
    )
    assert list(now)[: len(then)] == list(then)
    for heading, texts in then.items():
        if "energy" in heading:
            assert_allclose(list(map(float, now[heading])), list(map(float, texts)))
        else:
            assert now[heading] == texts


def test_every_float_comes_back_exactly_also_in_numpy(tmp_path):
    log, path = random_run(arm()), tmp_path / "log.csv"
    write_log(log, path)
    saved = read_log(path)
    for name in ARRAYS:
        assert_array_equal(getattr(saved, name), getattr(log, name))
    assert_array_equal(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:3], log.q)
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")
    assert len(table.dtype.names) == 12
    assert_array_equal(table["energy_J"], log.energy)


def test_pandas_opens_it():
    table = pytest.importorskip("pandas").read_csv(STORED)
    assert table.shape == (3, 18)
    assert_allclose(table.iloc[:, 1:3], stored_run().q, rtol=1e-15, atol=1e-300)


@pytest.mark.parametrize(
    "names",
    [
        ["a;=b()", "-c\td"],
        ["a b", "a%20b"],
        ["x [rad]", "q"],
        ["肩", "a\u2028b\r\x85😀"],
        ["+1", "'"],
    ],
)
def test_names_are_inert_and_come_back(names, tmp_path):
    write_log(random_run(arm(names), 3), tmp_path / "log.csv")
    assert read_log(tmp_path / "log.csv").joint_names == names
    lines = (tmp_path / "log.csv").read_text("utf-8").splitlines()
    assert len(lines) == 4
    for heading in lines[0].split(","):
        assert re.fullmatch(r"[a-z_]+( [\w%-]+)? \[[\w/^ ]+\]", heading)


def test_a_file_saved_again_by_a_spreadsheet_opens(tmp_path):
    rows = list(csv.reader(STORED.read_text("utf-8").splitlines()))
    with open(tmp_path / "log.csv", "w", encoding="utf-8-sig", newline="") as stream:
        edited = [[*row[::-1], "error of mine, noted"] for row in rows] + [[""] * 19]
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(edited)
    saved = read_log(tmp_path / "log.csv")
    assert saved.joint_names == NAMES[::-1]
    assert_array_equal(saved.tau[:, ::-1], stored_run().tau)


def test_a_free_run_may_gain_a_column_that_starts_like_ours(tmp_path):
    write_log(random_run(arm(), 3), path := tmp_path / "log.csv")
    path.write_bytes(path.read_bytes().replace(b"\n", b",error of mine\n"))
    assert read_log(path).error is None


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: b"", "not a log"),
        (lambda text: b"\x89PNG\r\n", "not CSV in UTF-8"),
        (lambda text: text.split(b"\n")[0], "no rows"),
        (lambda text: text[:-30], "line 4 has"),
        (lambda text: text.replace(b"t [s]", b"t [days]"), r"'t \[s\]' is missing. The unit"),
        (lambda text: text.replace(b"kinetic_energy", b"energy"), "is missing|is repeated"),
        (lambda text: text.replace(b"23.62", b"nan"), "line 2, tau .* not a finite number"),
        (lambda text: text.replace(b"23.62", b""), "line 2, tau .* not a finite number"),
        (lambda text: text.replace(b"\n0.5,", b"\n0.0,"), "time doesn't rise after 0 s"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(damage, cause, tmp_path):
    (tmp_path / "log.csv").write_bytes(damage(STORED.read_bytes()))
    with pytest.raises(RobotDynamicsError, match=f"log.csv.*({cause})"):
        read_log(tmp_path / "log.csv")


def test_wrong_arguments_are_refused(tmp_path):
    saved, run = read_log(STORED), stored_run()
    for call, cause in (
        (lambda: read_log(tmp_path / "none.csv"), "can't read"),
        (lambda: read_log(3), "not the path"),
        (lambda: saved.to_log("ur5"), "must be a Robot"),
        (lambda: saved.to_log(arm(["a", "b"])), "lift has a"),
        (lambda: saved.to_log(arm(second="revolute")), "the log has the joints"),
        (lambda: write_log(saved, tmp_path / "a.csv"), "must come from simulate"),
        (lambda: write_log(run, tmp_path), "it is a folder"),
        (lambda: write_log(run, f"{tmp_path}/new/"), "names a folder"),
        (lambda: write_log(run, tmp_path / "no" / "a.csv"), "there is no folder"),
        (lambda: write_log(run, tmp_path / ("a" * 300)), "can't write"),
    ):
        with pytest.raises(RobotDynamicsError, match=cause):
            call()
    assert not list(tmp_path.iterdir())


def test_a_batch_is_written_run_by_run(tmp_path):
    batch = simulate(Robot.load("two_link"), [[0, 0], [1, 2]], duration=0.01)
    with pytest.raises(RobotDynamicsError, match=r"log\.runs"):
        write_log(batch, tmp_path / "log.csv")
    write_log(batch.runs[1], tmp_path / "log.csv")
    assert_array_equal(read_log(tmp_path / "log.csv").q, batch.q[1])


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_in_the_last_file_leaves_all_the_old_ones(fault, tmp_path):
    def fail(stream):
        stream.write(b"half")
        raise fault

    first, second = tmp_path / "a", tmp_path / "b"
    first.write_text("good")
    second.write_text("good")
    with pytest.raises((KeyboardInterrupt, RobotDynamicsError)):
        write_whole({first: lambda stream: stream.write(b"new"), second: fail})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "good", "b": "good"}


def test_a_log_that_fails_while_being_written_leaves_the_old_file(tmp_path):
    (path := tmp_path / "log.csv").write_text("good")
    with pytest.raises(RobotDynamicsError):
        write_log(replace(stored_run(), q=np.zeros((3, 5)), q_reference=None), path)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["good"]


def test_a_link_permissions_and_a_pipe_survive(tmp_path):
    real, link, pipe = (tmp_path / name for name in ("real", "link", "pipe"))
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_log(stored_run(), link)
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_log(stored_run(), pipe)
        assert reader.read() == real.read_bytes() != b""
