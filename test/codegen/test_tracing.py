import pytest

from robot_dynamics.codegen import repeat
from robot_dynamics.codegen.program import trace


def operations(function):
    return [statement.operation for statement in trace(function, [(), ()]).statements()]


def test_zeros_ones_and_signs_fold():
    assert operations(lambda a, b: 0 * a + 1 * b - (a - a)) == []
    assert operations(lambda a, b: (-a) * (-b)) == ["multiply"]
    assert operations(lambda a, b: a + -1 * b) == ["subtract"]


def test_repeated_terms_are_shared_and_dead_ones_dropped():
    assert operations(lambda a, b: (a * b + b * a, a / b)[0]) == ["multiply", "add"]


def test_a_tiny_constant_is_not_rounded_away():
    assert operations(lambda a, b: a * 1e-300 + b) == ["multiply", "add"]


def test_branching_on_a_traced_value_is_refused():
    with pytest.raises(TypeError, match="where"):
        operations(lambda a, b: a if a > b else b)


def test_a_loop_must_keep_the_shape_of_its_state():
    with pytest.raises(TypeError, match="shape"):
        operations(lambda a, b: repeat(lambda state: ((state, b), a > 0), a, 5))
