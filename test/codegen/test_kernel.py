import math
import threading
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics.codegen import Input, Kernel, repeat, subroutine, when
from robot_dynamics.codegen.program import trace
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry import scalar
from robot_dynamics.geometry.vectors import vector

pytestmark = pytest.mark.parametrize("backend", ["c", "python"])
PAIR = Input("x", (2,))


def build(function, inputs, backend, explain=None):
    kernel = Kernel(function, inputs, backend, explain)
    assert kernel.is_compiled == (backend == "c")
    return kernel


def every_operation(x):
    a, b = x
    return vector(
        [
            *(a + b, a - b, -a * b, 2 - a, 3 / b, a / 2, a**3, abs(-a), -(-a), a, 1.5),  # noqa: B002
            *(scalar.sin(a), scalar.cos(b), scalar.sin(a * b), scalar.cos(a * b)),
            *(scalar.sqrt(a), scalar.atan2(a, b), scalar.floor(b), scalar.sign(a)),
            *(scalar.minimum(a, b), scalar.maximum(a, b), scalar.clip(a, -1, math.inf)),
            *((a < b) + 0, (a >= b) + 0, scalar.equal(a, b), scalar.where(a > 0, b, -math.inf)),
            *(scalar.all_of([a > 0, b > 0]), scalar.any_of([a > 0, b > 0]) + 0),
        ]
    )


@pytest.mark.parametrize("rows", [1, 5, 100, 1003])
def test_a_kernel_computes_what_its_function_does(backend, rows):
    states = np.random.default_rng(0).uniform(-3, 3, (rows, 2))
    states[0] = 0.5
    expected = np.array([every_operation(x.tolist()) for x in states], dtype=float)
    call = build(every_operation, [PAIR], backend).call
    assert_allclose(call(states), expected, rtol=1e-14, atol=1e-15)
    assert_allclose(call(states[-1]), expected[-1], rtol=1e-14, atol=1e-15)


def test_sines_are_accurate_for_any_angle_and_pass_nan(backend):
    sizes = 10.0 ** np.random.default_rng(1).uniform(-20, 22, 4000)
    angles = np.concatenate((sizes, -sizes, np.arange(-2000, 2000) * np.pi / 4, [np.nan, np.inf]))
    call = build(lambda x: (scalar.sin(x), scalar.cos(x)), [Input("x", ())], backend).call
    with np.errstate(invalid="ignore"):
        expected = np.sin(angles), np.cos(angles)
    assert_allclose(call(angles), expected, rtol=0, atol=4e-16)
    assert_allclose(np.transpose([call(x) for x in angles.tolist()]), expected, rtol=0, atol=4e-16)


def test_atan2_is_accurate_at_any_scale_and_keeps_its_special_cases(backend):
    random = np.random.default_rng(2)
    special = [0.0, -0.0, 1.0, -1.0, 5e-324, -1e-310, 1.7e308, -1.6e308, np.inf, -np.inf, np.nan]
    usual = random.normal(size=(20_000, 2))
    wide = usual[:4000] * 10.0 ** random.uniform(-150, 150, (4000, 2))
    pairs = np.vstack(([(y, x) for y in special for x in special], usual, wide))
    expected = np.array([math.atan2(*pair) for pair in pairs])
    call, known = build(lambda x: scalar.atan2(*x), [PAIR], backend).call, ~np.isnan(expected)
    for angles in (call(pairs), np.array([call(pair) for pair in pairs])):
        assert np.isnan(angles[~known]).all()
        assert (np.abs(angles - expected) <= 3 * np.spacing(np.abs(expected)))[known].all()
        assert (np.signbit(angles) == np.signbit(expected))[known].all()


def test_division_by_zero_is_infinite(backend):
    call = build(lambda x: x[0] / x[1], [PAIR], backend).call
    assert [call([1, 0]), call([-1, 0])] == [math.inf, -math.inf]
    assert math.isnan(call([0, 0]))


class Newton(NamedTuple):
    root: float
    steps: int


def square_roots(x):
    halve = subroutine(lambda value: value / 2 + 0 * x[0])

    def root_of(square):
        def step(state):
            root = halve(state.root) + halve(square / state.root)
            return Newton(root, state.steps + 1), abs(root - state.root) < 1e-13

        return when(square > 0, lambda: repeat(step, Newton(1, 0), x[1]), Newton(-1, 0))

    return vector(root_of(x[0]))


@pytest.mark.parametrize("x", [[2, 50], [2, 2], [2, 0], [-4, 50], [1e6, 50]])
def test_loops_branches_and_calls_run_as_in_python(backend, x):
    call = build(square_roots, [PAIR], backend).call
    assert_allclose(call(x), square_roots(x).astype(float), rtol=1e-15)
    assert_allclose(call([x] * 300)[-1], call(x), rtol=0)
    assert_allclose(call([2, 50])[0], math.sqrt(2))


def test_iterate_feeds_each_result_back(backend):
    kernel = build(lambda x, rate: x * rate + 1, [PAIR, Input("rate", ())], backend)
    states = np.zeros((3, 5, 2))
    states[:, 0, 0] = 0, 1, 2
    kernel.iterate(states, 2)
    assert_array_equal(states[:, -1], [[15, 15], [31, 15], [47, 15]])


def test_a_long_function_gives_the_same_result_in_parts(backend):
    def mix(x):
        terms = [x[0] * k + x[1] for k in range(2, 900)]
        total = x[0]
        for term in terms[::-1] + terms[::3]:
            total = total * 0.5 + term
        return vector((total, terms[0]))

    assert len(trace(mix, [(2,)]).main.statements) > 3000
    assert_allclose(build(mix, [PAIR], backend).call([0.3, 2]), mix([0.3, 2]).astype(float))


@pytest.fixture
def ratio(backend):
    inputs = [PAIR, Input("y", (2,), "a pair")]
    return build(lambda x, y: x / y, inputs, backend, lambda x, y: f"y is {y.tolist()}").call


def test_any_layout_and_leading_dimensions(ratio):
    x = np.random.default_rng(2).uniform(1, 2, (3, 200, 4))[:, ::-1, ::2]
    for y in (
        x[0, 0],
        np.asfortranarray(x[1]),
        x[:, :1],
        x.astype(">f8"),
        (2, 4),
        [np.float32(2), 1],
    ):
        assert_allclose(ratio(x, y), x / np.asarray(y, dtype=float))
        assert_allclose(ratio(x[0, 0], y), x[0, 0] / np.asarray(y, dtype=float))
    assert ratio(np.empty((0, 2)), [1, 1]).shape == (0, 2)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1.0], "y has 1 value but needs 2 values: a pair"),
        (1.0, "y has a single number"),
        (np.ones((2, 1)), r"y has shape \(2, 1\)"),
        ([1, np.nan], r"y\[1\] is nan"),
        (["1", "2"], "y must be real numbers"),
        ([1j, 2], "y must be real numbers"),
        ([[1, 2], [3]], "y must be real numbers"),
        (None, "y must be real numbers"),
        ([10**400, 1], "y must be real numbers"),
        ([3, 0], r"y is \[3.0, 0.0\]"),
    ],
)
def test_bad_arguments_are_named(ratio, y, message):
    with pytest.raises(RobotDynamicsError, match=message):
        ratio([1.0, 2.0], y)


@pytest.mark.parametrize("row", [0, 70_001, 299_999])
def test_a_bad_row_of_a_large_batch_is_found(ratio, row):
    y = np.ones((300_000, 2))
    assert_array_equal(ratio([1, 2], y), y * [1, 2])
    y[row] = 5, 0
    with pytest.raises(RobotDynamicsError, match=r"y is \[5.0, 0.0\]"):
        ratio([1, 2], y)
    y[row, 1] = np.inf
    with pytest.raises(RobotDynamicsError, match=rf"y\[{row}, 1\] is inf"):
        ratio([1, 2], y)
    with pytest.raises(RobotDynamicsError, match="leading dimensions"):
        ratio(np.ones((3, 2)), y)


def test_threads_trace_and_call_independently(backend):
    results = {}

    def work(k):
        results[k] = build(lambda x: sum(x * j for j in range(300)) * k, [PAIR], backend).call(
            [1, 2]
        )

    threads = [threading.Thread(target=work, args=(k,)) for k in range(2, 6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert {k: r.tolist() for k, r in results.items()} == {
        k: [44850 * k, 89700 * k] for k in range(2, 6)
    }
