"""Logs that a spreadsheet saved again, or that lost columns on the way."""

import re
from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics import Robot, RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.simulation import Log, read_log, write_log


@pytest.fixture(scope="module")
def log():
    t = np.arange(6) / 8
    q, qd = np.outer(t**2, [1.1, -2.3]), np.outer(2 * t, [1.1, -2.3])
    return Log(Robot.load("two_link", backend="python"), t, q, qd, q - 3, 2 * q, 2 * qd)


@pytest.fixture
def after(log, tmp_path):
    """Return a function that reads the log after a change to its text."""

    def read(change=str):
        write_log(log, path := tmp_path / "log.csv")
        path.write_text(change(path.read_text()), "utf-8")
        return read_log(path)

    return read


def columns(change):
    """Return a change of the text, from one of its columns by heading."""

    def apply(text):
        rows = [line.split(",") for line in text.splitlines()]
        changed = change({column[0]: column[1:] for column in zip(*rows, strict=True)})
        rows = [changed, *zip(*changed.values(), strict=True)]
        return "\n".join(",".join(map(str, row)) for row in rows)

    return apply


def without(pattern):
    return columns(lambda table: {k: v for k, v in table.items() if not re.match(pattern, k)})


def in_other_units(table):
    degrees, time = table.pop("q elbow [rad]"), table.pop("t [s]")
    return table | {
        "q elbow (deg)": np.degrees(np.array(degrees, float)),
        "Time [ms]": np.array(time, float) * 1000,
    }


OWN = {"q elbow [deg]": "123456", "q sum [deg]": "123456", "tau total [N m]": "abcdef"}
CHANGES = {
    "tabs": lambda text: text.replace(",", "\t"),
    "european with a title": lambda text: "Run 1\n" + text.replace(",", ";").replace(".", ","),
    "capitals": str.upper,
    "title case": str.title,
    "lower case": str.lower,
    "words": lambda text: text.replace("_", " "),
    "other units": columns(in_other_units),
    "the user's own columns": columns(lambda table: OWN | table),
    "a cleared column": columns(lambda table: table | {"energy [J]": [""] * 6}),
    "no accelerations or errors": without("qdd|error"),
    "no references": without("q_reference|qd_reference"),
    "one energy less": without("kinetic"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_log_is_the_same(change, after):
    saved, clean = after(CHANGES[change]), after()
    assert (saved.joint_names, saved.position_units) == (["shoulder", "elbow"], ["rad", "rad"])
    for field in fields(clean)[2:]:
        assert_allclose(getattr(saved, field.name), getattr(clean, field.name), atol=1e-12)


def test_without_its_energies_a_log_gets_them_from_the_robot(after, log):
    saved = after(without(".*energy"))
    assert saved.energy is saved.kinetic_energy is saved.potential_energy is None
    for name in ("t", "q", "qd", "tau", "energy"):
        assert_array_equal(getattr(saved.to_log(log.robot), name), getattr(log, name))


def test_velocities_from_positions_come_with_a_warning(after, log):
    with pytest.warns(RobotDynamicsWarning, match="qd of elbow is taken from differences"):
        assert_allclose(after(without("qd elbow")).qd, log.qd, atol=1e-12)


def test_the_robot_finds_its_joints_in_any_order_and_case(after, log):
    saved = after(columns(lambda t: {k.replace("elb", "ELB"): t[k] for k in reversed(t)}))
    assert saved.joint_names == ["ELBow", "shoulder"]
    assert_array_equal(saved.to_log(log.robot).q_reference, log.q_reference)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (without("tau elbow"), r"'tau elbow \[N m\]' is missing"),
        (without("q elbow"), r"'q elbow \[rad\]' is missing"),
        (without("(q_reference|error) elbow"), r"'q_reference elbow \[rad\]' is missing"),
        (lambda text: text.replace("elbow [N m]", "elbow [A]"), "unknown, or doesn't fit"),
        (lambda text: re.sub(r" \[.*?\]", "", text), "has a known unit"),
    ],
)
def test_what_can_not_be_derived_is_named(change, words, after):
    with pytest.raises(RobotDynamicsError, match=rf"log\.csv.*{words}"):
        after(change)
