"""The charts of close links save time, and never change an answer."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.scenes_made_up import at, chain_urdf, limit

from robot_dynamics import Robot
from robot_dynamics.collision.queries.charts import is_charted_clear
from robot_dynamics.collision.queries.data import OTHER_BITS
from robot_dynamics.collision.world import NO_ATLAS
from robot_dynamics.planning import CollisionChecker, Sphere
from robot_dynamics.planning.blocks import first_blocked

PAIR = 1 << OTHER_BITS


def wrist(seed):
    """Return two small boxes that are two skewed joints apart, and meet in some states."""
    random = np.random.default_rng(seed)

    def words(low, high):
        return " ".join(map(str, random.uniform(low, high, 3)))

    def box():
        origin = f'<origin xyz="{words(-0.05, 0.05)}" rpy="{words(-3, 3)}"/>'
        return f'{origin}<geometry><box size="{words(0.01, 0.08)}"/></geometry>'

    dot = '<geometry><sphere radius="0.001"/></geometry>'
    joints = [
        ("continuous", words(-0.04, 0.04), words(-1, 1), "", shape) for shape in (box(), dot, box())
    ]
    return CollisionChecker(Robot.from_urdf(chain_urdf(*joints)))


@pytest.fixture(scope="module", params=range(5))
def checker(request):
    made = wrist(request.param)
    assert len(made.setting.atlas.charts) == 1 and made.setting.atlas.cells.any()
    return made


def states(count):
    return np.random.default_rng(0).uniform(-20, 20, (count, 3))


def test_a_marked_cell_keeps_its_gap_throughout(checker):
    atlas, q = checker.setting.atlas, states(20_000)
    chart = atlas.charts[0]
    rows, columns = np.floor(q[:, 1:] / math.tau * chart.size).astype(int).T % chart.size
    marked = atlas.cells.reshape(chart.size, -1)[rows, columns]
    assert marked.mean() > 0.3
    assert checker.clearance(q[marked]).min() > chart.gap


@pytest.mark.parametrize("padding", [0.0, 0.002, 0.02])
def test_states_and_lines_are_judged_as_without_charts(checker, padding):
    padded, q = checker.with_padding(padding), states(5_000)
    plain, expected = replace(padded.setting, atlas=NO_ATLAS), np.empty(len(q), bool)
    plain.arm.queries.collides_in_rows(plain.world, q.ravel(), len(q), expected)
    assert padded.collides(q).tolist() == expected.tolist()
    for start, step in zip(q[~expected][:300], q[::-1] / 10, strict=False):
        line, margins = np.array((start, start + step)), np.full(2, 0.001)
        ours, theirs = (first_blocked(x, line, margins) for x in (padded.setting, plain))
        assert ours == pytest.approx(theirs, abs=1e-3)


def test_a_line_is_clear_only_if_every_cell_on_it_is():
    atlas = wrist(0).setting.atlas
    size, cells = atlas.charts[0].size, np.ones_like(atlas.cells)
    cells[3 * size + size - 1] = False
    atlas, number = replace(atlas, cells=cells), 2 * PAIR
    corner, across = np.array([0, 4, -1]), np.array([0, 5, 4.9])

    def is_clear(shift, end=1.0, distance=0.0):
        a, b = ((corner + shift + way * across) * math.tau / size for way in (-1, 1))
        return is_charted_clear(atlas, number, distance, a, b, 0.0, end)

    assert not is_clear([0, -0.01, 0.01]) and not is_clear([0, 7 * size - 0.01, 0.01 - size])
    assert is_clear([0, -0.01, 0.01], end=0.3) and is_clear([0, 2.1, 0])
    assert not is_clear([0, 2.1, 0], distance=1.0) and not is_clear([0, 1e18, 0])


def test_what_is_carried_is_not_taken_for_the_link_that_carries_it():
    checker = wrist(0)
    q = states(2_000)
    q = q[~checker.collides(q)]
    carrying = checker.with_attached(Sphere(0.03, at(0.03, 0, 0), "ball"), "link3", ["link2"])
    assert carrying.setting.atlas is checker.setting.atlas
    touching = carrying.clearance(q) <= 0
    assert touching.any() and carrying.collides(q)[touching].all()


def test_joints_that_slide_or_share_a_coordinate_get_no_chart():
    ball = '<origin xyz="0.03 0 0"/><geometry><sphere radius="0.005"/></geometry>'
    turning = "revolute", "0 0 0.02", "0 0 1", limit(-3, 3), ball
    sliding = "prismatic", "0 0 0.02", "0 0 1", limit(0, 1), ball
    following = *turning[:3], limit(-3, 3) + '<mimic joint="joint2"/>', ball
    for last, count in ((turning, 1), (sliding, 0), (following, 0)):
        setting = CollisionChecker(Robot.from_urdf(chain_urdf(turning, turning, last))).setting
        assert len(setting.atlas.charts) == count
