"""DH files that are wrong or could mean two things. Each refusal names the cause."""

import re

import pytest

from robot_dynamics.errors import RobotDynamicsError


def joint(fields, top=""):
    return f"convention: standard\n{top}\njoints:\n  - {{{fields}}}\n"


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
REFUSALS = [
    ("", "empty"),
    ("- 1", "expected 'key: value' pairs"),
    ("joints: [{a: 1}]", "'convention' is missing"),
    ("convention: dh\njoints: [{}]", "unknown convention 'dh'"),
    ("convention: standard", "joints: give a list"),
    (joint("a: 1", "format: 2\nnew_key: 1"), "format '2'"),
    (joint("a: 1, a: 2"), "'a' is given twice"),
    (joint("a: 1, A: 2"), "'a' is given twice"),
    (joint("theta: 1, θ: 2"), "given twice"),
    (joint("name: elbow, alfa: 0"), "joint 1 (elbow): unknown key 'alfa'. Did you mean 'alpha'?"),
    (joint("a:1"), "Put a space after the colon"),
    (joint("r: 0.3"), "books use it for both lengths"),
    (joint("effort: 3"), "belongs under 'limits'"),
    (joint("a: 0,5"), "decimal comma"),
    ("convention: standard\njoints:\n  - a: 0,5", "decimal comma"),
    (joint("mass: 1, com: [0,5, 0, 0]"), "decimal comma"),
    ("convention: standard\njoints:\n\t- a: 1", "line 3 is indented with a tab"),
    (joint("a: "), "joint 1, a: the value is missing. (line 4)"),
    (joint("a: .nan"), "can't use '.nan'"),
    (joint("a: 1e400"), "no larger than"),
    (joint("a: 9**9**9**9"), "no larger than"),
    (joint("a: (-1)**0.5"), "real number"),
    (joint("a: sqrt(-1)"), "real number"),
    (joint("a: 1/0"), "divides by zero"),
    (joint("a: L2", "parameters: {L1: 1}"), "unknown parameter 'L2'"),
    (joint("a: x", "parameters: {x: y, y: x}"), "unknown parameter 'y'"),
    (joint("theta: q2"), "it has the joint's number"),
    (joint("a: q1"), "goes in theta"),
    (joint("d: d1"), "in d with 'type: prismatic'"),
    (joint("theta: q1, d: q1"), "unknown parameter 'q1'"),
    (joint("theta: q1, type: fixed"), "unknown parameter 'q1'"),
    (joint("theta: 2*q1"), "only be added or subtracted, once"),
    (joint("theta: q1 + q1"), "only be added or subtracted, once"),
    (joint("theta: q1, direction: -1"), "direction contradicts"),
    (joint("direction: 2"), "unknown value '2'"),
    (joint("reversed: true"), "write 'direction: -1'"),
    (joint("theta: 1/2pi"), "'pi' is out of place"),
    (joint("a: 90 deg"), "deg is no unit for a length"),
    (joint("alpha: pi/2", "angle_unit: deg"), "pi suggests radians"),
    (joint("alpha: x", "angle_unit: deg\nparameters: {x: pi/2}"), "pi suggests radians"),
    (
        joint("a: L, mass: 1, inertia: [0, L**2, L**2]", "length_unit: mm\nparameters: {L: 400}"),
        "'L' is a length in mm",
    ),
    (joint("type: spherical"), "unknown joint type"),
    (joint("type: continuous, limits: [-1, 1]"), "make it revolute"),
    (joint("limits: [1, -1]"), "lower must be below upper"),
    (joint("limits: {lower: inf}"), "can't use 'inf'"),
    (joint("mass: -1"), "can't be negative"),
    (joint("damping: -1"), "can't be negative"),
    (joint("com: [0, 0, 1]"), "without a mass"),
    (joint("mass: 1, inertia: [1, 1, 1, 0, 0, 0]"), "any order"),
    (joint("mass: 1, inertia: [[1, 1, 0], [0, 1, 0], [0, 0, 1]]"), "not symmetric"),
    (joint("mass: 1, inertia: {shape: rod, length: 1}"), "needs 'axis'"),
    ("convention: standard\njoints: [[0, 1, 0, 0]]", "columns: [a, alpha, d, theta]"),
    ("convention: standard\ncolumns: [a, r]\njoints: [[0, 1]]", "both lengths"),
    ("convention: standard\ncolumns: [a, d]\njoints: [[0]]", "a list of 2 values, not 1"),
    ("convention: standard\njoints: [{name: j}, {name: j}]", "2 joints are named 'j'"),
    (joint('name: "a\\nb"'), "control character"),
    (joint("a: 1") + "---\n" + joint("a: 2"), "a second YAML document"),
    (joint("a: [1"), "not valid YAML"),
    (joint("a: __import__('os').getcwd()"), "out of place"),
    (joint("a: !!python/object/apply:os.getcwd []"), "is not allowed"),
    ("a: &a [*a]", "no complete anchor"),
    (BOMB, "limit of 50,000 values"),
    ("a: " + "[" * 5000, "limit of 64 levels"),
    (joint("a: " + "1+" * 200 + "1"), "limit of 200 characters"),
    (joint("a: " + "(" * 90 + "1" + ")" * 90), "limit of 64 brackets"),
    ("convention: standard\njoints:\n" + "- {}\n" * 501, "limit of 500 joints"),
    ("#" * 250_001, "limit of 250,000 bytes"),
]


@pytest.mark.parametrize(("text", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_the_refusal_names_the_file_and_the_cause(text, words, load_file):
    with pytest.raises(RobotDynamicsError, match=rf"arm\.yaml.*{re.escape(words)}"):
        load_file(text)
