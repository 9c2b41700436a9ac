"""The forms that only C has: shared lanes, tables of steps, and the change from tables to code."""

import math
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_dynamics.codegen import Input, Kernel, kernel, repeat, subroutine, tiers
from robot_dynamics.codegen.c_source.printer import c_source
from robot_dynamics.codegen.program import trace
from robot_dynamics.geometry import scalar
from robot_dynamics.geometry.vectors import vector

STATES = np.random.default_rng(0).uniform(0.1, 3, (300, 2))


def in_shared_lanes(x):
    """Five independent calls, between arctangents and sines of two depths."""

    @subroutine
    def wander(value):
        for k in range(70):
            value = value * 0.9 + scalar.minimum(x[1] * k, 7)
        return scalar.sin(value), scalar.sqrt(value * value)

    angles = [scalar.atan2(x[0] - k, x[1]) for k in range(5)]
    results = [wander(scalar.cos(angle)) for angle in angles]
    return vector(scalar.atan2(*pair) + scalar.sin(pair[0]) for pair in results)


def every_step(x):
    a, b = x
    twice = a * b
    return vector(
        [
            *(a * 3 + b, b - a * 5, a * 7 - b, a - b, -a, twice + 1, twice - b, a / b, a, 2.5),
            *(scalar.sqrt(a), scalar.floor(b), abs(a - b), (a < b) + 0, (a <= 1) + 0),
            *(scalar.equal(a, b), scalar.minimum(a, 1), scalar.maximum(a, b)),
            *(scalar.where(a > 1, b, -math.inf), *in_shared_lanes(x)),
        ]
    )


def with_a_loop(x):
    return repeat(lambda value: (value * x[0] * 0.1 + every_step(x)[:3], 0), vector((1, 2, 3)), 4)


def assert_computes(function):
    call = Kernel(function, [Input("x", (2,))], "c").call
    expected = np.array([function(x.tolist()) for x in STATES], dtype=float)
    assert_allclose([call(x) for x in STATES], expected, rtol=1e-10, atol=1e-12)
    assert_allclose(call(STATES), expected, rtol=1e-10, atol=1e-12)


def test_independent_calls_share_the_lanes():
    assert c_source(trace(in_shared_lanes, [(2,)])).count("f0_lanes(") == 2
    assert_computes(in_shared_lanes)


@pytest.mark.parametrize("function", [every_step, with_a_loop])
def test_a_table_of_steps_computes_what_its_function_does(monkeypatch, function):
    monkeypatch.setattr(kernel, "LONGEST_COMPILED_AT_ONCE", 0)
    monkeypatch.setattr(tiers, "_SECONDS_BEFORE_COMPILING", math.inf)
    assert_computes(function)


def test_a_long_program_is_compiled_once_it_has_been_used(monkeypatch):
    monkeypatch.setattr(kernel, "LONGEST_COMPILED_AT_ONCE", 0)
    monkeypatch.setattr(tiers, "_SECONDS_BEFORE_COMPILING", 0)
    product, before = Kernel(lambda x: x[0] * x[1], [Input("x", (2,))], "c"), threading.enumerate()
    assert product._backend._tier.address == product.address
    assert product.call([2, 3]) == 6
    for thread in set(threading.enumerate()) - set(before):
        thread.join()
    assert product._backend._tier.address != product.address
    assert product.call([2, 4]) == 8
