"""No miss and no false alarm against coal, for states and along paths."""

import numpy as np
import pytest
from support.scenes import TIPS, arm_file, bare_checker, problem_folder, problems
from support.scenes_made_up import clutter, random_states

from robot_dynamics.planning import plan_path, time_path

pytest.importorskip("coal")
pytest.importorskip("pinocchio")
from support.coal_reference import Reference


def compare(checker, reference, states):
    """Return the share of states that collide."""
    ours, theirs = checker.collides(states), np.array([reference.collides(q) for q in states])
    assert not (theirs & ~ours).any()
    assert all(reference.clearance(q) < 1e-3 for q in states[ours & ~theirs])
    return theirs.mean()


@pytest.mark.parametrize("seed", range(3))
def test_states_and_distances_of_an_awkward_tree(awkward, seed):
    checker = awkward.with_scene(clutter(seed))
    reference, states = Reference(checker), random_states(checker.robot, 1000, seed)
    assert 0.1 < compare(checker, reference, states) < 0.9
    errors = checker.clearance(states[:25]) - [reference.clearance(q) for q in states[:25]]
    assert errors.min() > -1e-4
    assert errors.max() < 1e-5


def test_a_line_is_blocked_where_coal_first_finds_it_so(awkward):
    checker = awkward.with_scene(clutter(0))
    reference, states = Reference(checker), random_states(checker.robot, 120)
    free, blocked = states[~checker.collides(states)][:30], 0
    for start, end in zip(free, states[::-1], strict=False):
        if block := checker.first_block([start, end]):
            assert reference.clearance(block.q) < 1e-4
            blocked, end = blocked + 1, start + (block.at - 1e-4) * (end - start)
        assert not reference.path_collides([start, end], 0.01)
    assert 5 < blocked < len(free)


@pytest.mark.parametrize("arm", TIPS)
def test_problems_of_each_scene_on_the_makers_meshes(arm):
    if problem_folder() is None:
        pytest.skip("the planning problems are not beside ROBOT_CORPUS")
    pytest.importorskip("trimesh")
    reference = Reference(bare_checker(arm), arm_file(arm, "urdf"), arm_file(arm, "srdf"))
    for number, problem in enumerate(problems(arm, every=100)):
        checker = bare_checker(arm).with_scene(problem.scene)
        reference.set_scene(problem.scene)
        assert compare(checker, reference, random_states(checker.robot, 400, number)) > 0.05
        path = plan_path(checker, problem.start, problem.goal, timeout=100)
        assert path.waypoints[[0, -1]].tolist() == [problem.start.tolist(), problem.goal.tolist()]
        assert not reference.path_collides(path.waypoints)
        motion = time_path(checker, path.waypoints)
        assert not any(
            map(reference.collides, motion.sample(np.linspace(0, motion.duration, 300)).q)
        )
