"""Parameter values as people give them, and the tables in the manual. No ROS is needed."""

from array import array

import pytest
from support import parameter_docs

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter


def read(kind, value, dof=None, **rules):
    return Parameter("p", kind, None, "", **rules).read(value, dof)


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        (Kind.FLOAT, 100, 100.0),
        (Kind.FLOAT, "1e-3", 0.001),
        (Kind.INTEGER, 3.0, 3),
        (Kind.INTEGER, 2**62 + 1, 2**62 + 1),
        (Kind.BOOL, "False", False),
        (Kind.BOOL, "yes", True),
        (Kind.TEXT, 7, "7"),
        (Kind.PER_JOINT, 2, (2.0, 2.0, 2.0)),
        (Kind.PER_JOINT, [2], (2.0, 2.0, 2.0)),
        (Kind.PER_JOINT, array("q", [1, 2, 3]), (1.0, 2.0, 3.0)),
        (Kind.PER_JOINT, "[1, -2.5, 3]", (1.0, -2.5, 3.0)),
        (Kind.PER_JOINT, "", ()),
        (Kind.TEXTS, "a=1, b:=#2 'c=two words'", ("a=1", "b:=#2", "c=two words")),
        (Kind.TEXTS, ["a b"], ("a b",)),
    ],
)
def test_accepted(kind, value, expected):
    assert repr(read(kind, value, dof=3)) == repr(expected)


@pytest.mark.parametrize(
    ("kind", "value", "rules", "cause"),
    [
        (Kind.FLOAT, float("nan"), {}, "nan is not a finite number"),
        (Kind.FLOAT, True, {}, "True is not a finite number"),
        (Kind.FLOAT, [1.0], {}, "not a finite number"),
        (Kind.FLOAT, 0, {"positive": True}, "above 0"),
        (Kind.FLOAT, 2, {"minimum": 0, "maximum": 1}, "at least 0, at most 1"),
        (Kind.INTEGER, 1.5, {}, "not a whole number"),
        (Kind.BOOL, "maybe", {}, "neither true nor false"),
        (Kind.TEXT, "qintic", {"choices": ("cubic", "quintic")}, "Did you mean 'quintic'"),
        (Kind.TEXT, ["a"], {}, "not a string"),
        (Kind.TEXTS, "'a", {}, "unclosed quote"),
        (Kind.FLOATS, [1, 2], {"lengths": (3,)}, "needs 3 values"),
        (Kind.PER_JOINT, [1, 2], {}, "2 values for 3 joints"),
        (Kind.PER_JOINT, [1, -2, 3], {"minimum": 0}, "-2 is out of range"),
    ],
)
def test_refused_with_the_cause(kind, value, rules, cause):
    with pytest.raises(RobotDynamicsError, match=f"parameter 'p': .*{cause}"):
        read(kind, value, dof=3, **rules)


def test_the_manual_has_every_table_as_declared():
    shown = set()
    for page in parameter_docs.DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        assert text == parameter_docs.refreshed(text), f"{page.name} is stale: run `make docs`"
        shown |= {block[2] for block in parameter_docs.BLOCK.finditer(text)}
    assert shown == set(parameter_docs.tables())
