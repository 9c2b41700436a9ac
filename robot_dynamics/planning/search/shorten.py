"""Shorten a proven path by lines between points on it. Each is proven before it is taken."""

from robot_dynamics.codegen.native.intrinsics import clock, scratch, sqrt
from robot_dynamics.codegen.native.values import Floats, Integers
from robot_dynamics.collision.queries.states import collides
from robot_dynamics.planning.search.space import (
    Space,
    copy,
    distance,
    interpolate,
    is_proven,
    seems_free,
    uniform,
)

TRIES = 78
"""Each may add one state to the path."""
_WORTHWHILE = 0.012
"""The share of the path's length that a shortcut must save."""

_TINY = 1e-12

# The entries of `progress`.
COUNT, _TRIED = range(2)


def shorten(space: Space, rows: Floats, progress: Integers, seconds: float) -> bool:
    """Go on for some time with the path of `progress[COUNT]` states; return whether it is done."""
    deadline = clock() + seconds
    while progress[COUNT] > 2 and progress[_TRIED] <= TRIES + 1:
        if progress[_TRIED] == 0 or progress[_TRIED] == TRIES + 1:
            progress[COUNT] = _skip_states(space, rows, progress[COUNT])
        elif progress[_TRIED] % 3 != 0:
            _try_straightening(space, rows, progress[COUNT])
        else:
            progress[COUNT] = _try_shortcut(space, rows, progress[COUNT])
        progress[_TRIED] += 1
        if clock() > deadline:
            return False
    return True


def _skip_states(space: Space, rows: Floats, count: int) -> int:
    """From each state, go straight to the last that can be reached."""
    dof, kept, here = space.dof, 1, 0
    while here < count - 1:
        there, start = count - 1, rows[(kept - 1) * dof :]
        while there > here + 1 and not _can_join(space, start, rows[there * dof :]):
            there -= 1
        copy(dof, rows[there * dof :], rows[kept * dof :])
        kept, here = kept + 1, there
    return kept


def _try_shortcut(space: Space, rows: Floats, count: int) -> int:
    dof, length = space.dof, _length(space.dof, rows, count)
    one, other = uniform(space) * length, uniform(space) * length
    a, b = scratch(float, dof), scratch(float, dof)
    first = _locate(dof, rows, count, min(one, other), a)
    last = _locate(dof, rows, count, max(one, other), b)
    saved = abs(other - one) - distance(dof, a, b)
    if first == last or saved < _WORTHWHILE * length or not _can_join(space, a, b):
        return count
    rest = scratch(float, count * dof)
    copy((count - last - 1) * dof, rows[(last + 1) * dof :], rest)
    copy(dof, a, rows[(first + 1) * dof :])
    copy(dof, b, rows[(first + 2) * dof :])
    copy((count - last - 1) * dof, rest, rows[(first + 3) * dof :])
    return count + first + 2 - last


def _try_straightening(space: Space, rows: Floats, count: int) -> None:
    """Let one joint move evenly over a stretch, while the others still go around what they must."""
    dof, joint = space.dof, int(uniform(space) * space.dof)
    middle = 1 + int(uniform(space) * (count - 2))
    first = int(uniform(space) * middle)
    states = middle - first + 2 + int(uniform(space) * (count - 1 - middle))
    old, new = rows[first * dof :], scratch(float, states * dof)
    others = scratch(float, states)  # How far the other joints have come.
    others[0] = 0.0
    for k in range(1, states):
        step = old[k * dof + joint] - old[(k - 1) * dof + joint]
        whole = distance(dof, old[(k - 1) * dof :], old[k * dof :])
        others[k] = others[k - 1] + sqrt(max(whole * whole - step * step, 0.0)) + _TINY
    copy(states * dof, old, new)
    change = old[(states - 1) * dof + joint] - old[joint]
    for k in range(1, states - 1):
        new[k * dof + joint] = old[joint] + change * others[k] / others[states - 1]
    saved = _length(dof, old, states) - _length(dof, new, states)
    if saved > _WORTHWHILE * _length(dof, rows, count) and _is_free_path(space, new, states):
        copy(states * dof, new, old)


def _is_free_path(space: Space, rows: Floats, count: int) -> bool:
    dof = space.dof
    for k in range(1, count - 1):
        if collides(space.world, rows[k * dof :], space.margin, True):
            return False
    for k in range(count - 1):
        if not seems_free(space, rows[k * dof :], rows[(k + 1) * dof :]):
            return False
    proven = 0
    while proven < count - 1 and is_proven(space, rows[proven * dof :], rows[(proven + 1) * dof :]):
        proven += 1
    return proven == count - 1


def _length(dof: int, rows: Floats, count: int) -> float:
    length = 0.0
    for line in range(count - 1):
        length += distance(dof, rows[line * dof :], rows[(line + 1) * dof :])
    return length


def _locate(dof: int, rows: Floats, count: int, along: float, result: Floats) -> int:
    """Find the state at a length along the path, and return the number of its line."""
    line = 0
    length = distance(dof, rows, rows[dof:])
    while along > length and line < count - 2:
        along, line = along - length, line + 1
        length = distance(dof, rows[line * dof :], rows[(line + 1) * dof :])
    fraction = along / length if along < length else 1.0
    interpolate(dof, rows[line * dof :], rows[(line + 1) * dof :], fraction, result)
    return line


def _can_join(space: Space, a: Floats, b: Floats) -> bool:
    return seems_free(space, a, b) and is_proven(space, a, b)
