"""Look a pair of the arm's own parts up in the atlas, which saves comparing their shapes."""

import math

from robot_dynamics.codegen.native.values import Floats
from robot_dynamics.collision.queries.data import OTHER_BITS, OTHER_MASK, Atlas, Chart

_PER_RADIAN = 1 / math.tau
_MOST_TURNS = 1000.0


def is_charted_clear(
    atlas: Atlas, number: int, distance: float, a: Floats, b: Floats, begin: float, end: float
) -> bool:
    """Return whether a pair is known to keep a distance, between two fractions of a line."""
    part, other = number >> OTHER_BITS, number & OTHER_MASK
    if max(part, other) >= atlas.part_count or atlas.chart_of[part * atlas.part_count + other] < 0:
        return False
    chart = atlas.charts[atlas.chart_of[part * atlas.part_count + other]]
    u, u_end = _in_turns(a[chart.row_coordinate], b[chart.row_coordinate], begin, end)
    v, v_end = _in_turns(a[chart.column_coordinate], b[chart.column_coordinate], begin, end)
    if distance > chart.gap or not abs(u) + abs(v) + abs(u_end) + abs(v_end) < _MOST_TURNS:
        return False
    # A step is shorter than a cell, so it stays among the four cells that its ends span.
    steps = 1 + int(max(abs(u_end - u), abs(v_end - v)) * (chart.size + 1))
    row, column = _cell(chart, u), _cell(chart, v)
    for step in range(1, steps + 1):
        next_row = _cell(chart, u + (u_end - u) * step / steps)
        next_column = _cell(chart, v + (v_end - v) * step / steps)
        here = atlas.cells[chart.first_cell + row * chart.size :]
        there = atlas.cells[chart.first_cell + next_row * chart.size :]
        if not (here[column] and here[next_column] and there[column] and there[next_column]):
            return False
        row, column = next_row, next_column
    return True


def _in_turns(a: float, b: float, begin: float, end: float) -> tuple[float, float]:
    return (a + begin * (b - a)) * _PER_RADIAN, (a + end * (b - a)) * _PER_RADIAN


def _cell(chart: Chart, turns: float) -> int:
    return int((turns + _MOST_TURNS) * chart.size) & (chart.size - 1)
