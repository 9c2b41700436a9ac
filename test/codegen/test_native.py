"""Native functions give the same results as C and as Python, and what C can't do is refused."""

import platform
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from robot_dynamics.codegen.native import Library, Record, Table
from robot_dynamics.codegen.native.intrinsics import (
    bits,
    blank,
    clamped,
    cross,
    dot,
    dots,
    farthest,
    height,
    lane_abs,
    lane_max,
    lane_round,
    lane_sqrt,
    load,
    nearest_whole,
    scratch,
    set_bits,
    spread,
    vec,
    with_signs,
)
from robot_dynamics.codegen.native.values import Floats, Index, Single, Singles, Vec


class Span(NamedTuple):
    start: Vec
    end: Vec


@dataclass
class Knot(Record):
    flag: bool
    span: Span
    weight: Single
    next: Index


@dataclass
class Rope(Record):
    knots: Table[Knot]
    values: Singles


def weight_from(rope: Rope, index: int) -> float:
    knot = rope.knots[index]
    own = knot.weight * dot(knot.span.start, knot.span.end) if knot.flag else 0.0
    return own if knot.next < 0 else own + weight_from(rope, knot.next)


def every_intrinsic(rope: Rope, count: int, results: Floats) -> None:
    a, b = rope.knots[0].span
    mixed = dots(
        cross(a, b), clamped(a, vec(0.5, 0.5, 0.5)), with_signs(vec(1, 2, 3), b), a - b * 2
    )
    values = load(rope.values, 3)
    lanes = lane_sqrt(lane_abs(values)) + lane_max(lane_round(values * 4), spread(0.5))
    for k in range(3):
        results[k] = mixed[k]
    results[3] = farthest(rope.values, rope.values[20:], rope.values[40:], count, a)
    results[2] += height(rope.values, rope.values[20:], rope.values[40:], count, b)
    results[4] = nearest_whole(7 / 2) + min(abs(-count), 5) + count // 3 + count % 3
    for lane in set_bits(bits(values > 0)):
        results[5] += lanes[lane] * (lane + 1)


def fibonacci(count: int) -> int:
    terms, knot = scratch(int, count + 2), blank(Knot)
    terms[0], terms[1], knot.next = 0, 1, 0
    while True:
        if knot.next == count:
            break
        terms[knot.next + 2] = (terms[knot.next] + terms[knot.next + 1]) % 1_000_003
        knot.next += 1
    return terms[count]


ENTRIES = {"brief": (weight_from, every_intrinsic), "lengthy": (fibonacci,)}
LIBRARY = Library(**ENTRIES)
RANDOM = np.random.default_rng(0)
SPANS = RANDOM.normal(size=(3, 2, 3))
ROPE = Rope(
    Table(Knot, 3, flag=[True, False, True], span=SPANS, weight=[0.5, 1, 2], next=[1, 2, -1]),
    RANDOM.normal(size=80).astype(np.float32),
)


def all_intrinsics(functions):
    results = np.zeros((20, 6))
    for count, row in enumerate(results, start=1):
        functions.every_intrinsic(ROPE, count, row)
    return results


@pytest.mark.parametrize("compiled", [True, False])
def test_records_recursion_and_scratch_arrays_of_any_size(compiled):
    functions = LIBRARY.functions(compiled)
    products = (SPANS[:, 0] * SPANS[:, 1]).sum(axis=1)
    assert functions.weight_from(ROPE, 0) == pytest.approx(products @ [0.5, 0, 2])
    assert functions.fibonacci(20) == 6765
    assert functions.fibonacci(30_000) == LIBRARY.functions(False).fibonacci(30_000)


def test_each_intrinsic_means_the_same_in_c():
    assert LIBRARY.can_compile
    expected = all_intrinsics(LIBRARY.functions(False))
    np.testing.assert_allclose(all_intrinsics(LIBRARY.functions(True)), expected, atol=1e-5)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="there it is the only form")
def test_the_intrinsics_without_avx_mean_the_same(monkeypatch):
    monkeypatch.setenv("CC", "cc -mno-avx")
    portable = Library(**ENTRIES)
    assert portable.can_compile
    expected = all_intrinsics(LIBRARY.functions(False))
    np.testing.assert_allclose(all_intrinsics(portable.functions(True)), expected, atol=1e-5)


def test_an_array_of_the_wrong_type_is_refused():
    with pytest.raises(TypeError, match="wrong type"):
        LIBRARY.functions(True).every_intrinsic(ROPE, 1, np.zeros(6, np.float32))


def truncates(x: float) -> int:
    whole = 0
    whole += x
    return whole


def lists(x: float) -> float:
    return [x][0]


def dangles(x: int) -> Floats:
    return scratch(float, x)


def changes_a_shared_vector(x: float) -> float:
    first = vec(x, x, x)
    first += first
    return first[0]


@pytest.mark.parametrize("function", [truncates, lists, dangles, changes_a_shared_vector])
def test_what_would_differ_in_c_is_refused_by_name(function):
    with pytest.raises(TypeError, match=function.__name__):
        Library([function]).source()
