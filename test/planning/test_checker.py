"""What a checker leaves out, carries and reports."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.scenes_made_up import (
    BALL,
    at,
    chain_urdf,
    clutter,
    gantry,
    gantry_urdf,
    limit,
    random_states,
    rod,
)

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.motion import cubic, quintic
from robot_dynamics.planning import Box, CollisionChecker, Scene, Sphere, Srdf

WALL = Box([0.003, 1, 1], at(0.5, 0, 0), "wall")
SRDF = """<robot name="arm">
  <group name="arm"><chain base_link="link1" tip_link="link3"/></group>
  <group name="all"><group name="arm"/><group name="all"/><link name="link1"/></group>
  <group_state name="up" group="arm">
    <joint name="joint2" value="1.5"/><joint name="x" value="0"/>
  </group_state>
  <disable_collisions link1="link2" link2="link1" reason="Adjacent"/>
  <disable_collisions link1="link2" link2="link3"/>
  <disable_collisions link1="link2" link2="camera"/>
</robot>"""
FOLDED = [0, 2.6, 2.6]


@pytest.fixture(scope="module")
def planar():
    joints = [("revolute", f"{x} 0 0", "0 0 1", limit(-3, 3), rod(0.5)) for x in (0, 0.5, 0.5)]
    return Robot.from_urdf(chain_urdf(*joints))


@pytest.fixture(scope="module")
def gripper():
    return CollisionChecker(Robot.load("gripper_arm"), Scene.load("shelf"))


def test_neighbours_are_left_out_and_the_rest_is_checked(planar):
    checker = CollisionChecker(planar)
    assert checker.ignored_pairs == dict.fromkeys(
        [("link1", "link2"), ("link2", "link3")], "Adjacent"
    )
    assert checker.collides([[0, 0, 0], FOLDED]).tolist() == [False, True]
    assert checker.touching_links(FOLDED) == {"link1", "link3"}
    assert not checker.with_allowed("link1", "link3").collides(FOLDED)


def test_pairs_that_always_touch_and_fingers_are_left_out(gripper):
    ball = '<geometry><sphere radius="0.1"/></geometry>'
    wrist = chain_urdf(*(("continuous", "0 0 0", x, "", ball) for x in ("1 0 0", "0 1 0", "0 0 1")))
    checker = CollisionChecker(Robot.from_urdf(wrist, backend="python"))
    assert checker.ignored_pairs["link1", "link3"] == "Always"
    assert checker.clearance([0, 0, 0]) == np.inf
    assert gripper.ignored_pairs["left_finger", "right_finger"] == "Fingers"


def test_an_srdf_alone_says_what_is_left_out(planar, tmp_path):
    (tmp_path / "arm.srdf").write_text(SRDF)
    checker = CollisionChecker(planar, srdf=tmp_path / "arm.srdf")
    assert checker.ignored_pairs == {("link1", "link2"): "Adjacent", ("link2", "link3"): "SRDF"}
    assert checker.collides([[0, 0, 0], FOLDED]).tolist() == [False, True]
    assert CollisionChecker(planar, srdf="<robot/>").collides([0, 0, 0])
    assert checker.srdf.groups["arm"] == (("joint2", "joint3"), "link3")
    assert checker.srdf.groups["all"].joints == ("joint1", "joint2", "joint3")
    assert checker.srdf.poses == {"arm": {"up": {"joint2": 1.5}}}
    whole = (
        '<disable_default_collisions link="link3"/><enable_collisions link1="link3" link2="link1"/>'
    )
    disabled = Srdf.load(f"<robot>{whole}</robot>", planar).disabled_pairs
    assert list(disabled) == [("link0", "link3"), ("link2", "link3")]


def test_padding_spares_only_the_pairs_that_never_part_so_far(planar):
    checker = CollisionChecker(planar, [Sphere(0.1, at(1.65, 0, 0))], padding=0.06)
    assert checker.clearance([0, 0, 0]) == pytest.approx(0.05, abs=1e-4)
    assert checker.contacts([0, 0, 0])[0].distance == pytest.approx(0.05, abs=1e-4)
    assert not checker.with_padding(0.04).collides([0, 0, 0])
    assert checker.with_padding(0.3).with_scene(None).collides([0, 2.8, 0])
    assert not checker.with_padding(0.6).with_scene(None).collides([0, 2.8, 0])


def test_the_base_counts_against_the_scene(gripper):
    sunk = gripper.with_scene(gripper.scene.with_pose("table", at(0, 0, -0.01)))
    assert [str(contact) for contact in sunk.contacts(np.zeros(7))] == ["base_link and table"]
    assert not sunk.with_allowed([("table", "base_link")]).collides(np.zeros(7))


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_a_dh_arm_stands_on_a_table_and_turns_its_wrist(name):
    checker = CollisionChecker(Robot.load(name), Scene.load("shelf"))
    upright = np.array([0, -1.6, 0, -1.6, 0, 0] if name == "ur5" else [0, -1, 0, -1, 0, 0.3, 0])
    turned = upright + 2.8 * (np.arange(len(upright)) == len(upright) - 2)
    assert checker.first_block([upright, turned]) is None


def test_a_grasped_object_moves_with_the_hand_and_stays_where_it_is_released():
    checker = gantry().with_scene([WALL, Box([0.2, 0.2, 0.2], at(0.05, 0, 0), "crate")])
    carrying = checker.with_grasped("crate", [0, 0, 0])
    assert (checker.collides([0, 0, 0]), carrying.collides([0, 0, 0])) == (True, False)
    assert str(carrying.contacts([0.36, 0, 0])[0]) == "crate and wall"
    assert not carrying.without_attached("crate").collides([0.36, 0, 0])
    released = carrying.with_released("crate", [0, 1, 0])
    np.testing.assert_allclose(released.scene["crate"].pose, at(0.05, 1, 0))
    assert (list(carrying.attached), list(released.attached)) == (["crate"], [])


def test_a_carried_object_may_touch_the_fingers_but_not_the_arm(gripper):
    bare, q = gripper.with_scene(None), np.zeros(7)
    assert not bare.with_attached(Sphere(0.02), "tool0").collides(q)
    assert bare.with_attached(Sphere(0.02), "tool0", ["left_finger"]).touching_links(q) == {
        "carried_sphere1",
        "right_finger",
    }
    assert bare.with_attached(Sphere(0.3), "tool0").collides(q)


def test_gradients_are_those_of_the_distances(awkward):
    checker, step, compared = awkward.with_scene(clutter(1)), 1e-5, 0

    def by_pair(q):
        near = checker.nearby(q, 0.2, tolerance=0)
        return {near.pair(k): (near.distances[k], near.gradients[k]) for k in range(len(near))}

    for q, way in zip(*random_states(checker.robot, 40).reshape(2, 20, -1), strict=True):
        here, ahead, behind = by_pair(q), by_pair(q + step * way), by_pair(q - step * way)
        for pair in here.keys() & ahead.keys() & behind.keys():
            if here[pair][0] > 0.01:
                slope = (ahead[pair][0] - behind[pair][0]) / (2 * step)
                compared += abs(slope - here[pair][1] @ way) < 0.05 or -10
    assert compared > 100


def test_nearby_is_never_too_high_and_gives_the_nearest_points(awkward):
    checker = awkward.with_scene(clutter(1))
    for q in random_states(checker.robot, 20):
        exact, quick = checker.nearby(q, 10, tolerance=0), checker.nearby(q, 10)
        assert (quick.distances <= exact.distances + 1e-4).all()
        assert (quick.distances >= exact.distances / 1.1 - 1e-4).all()
    near = gantry().with_scene([WALL]).with_padding(0.1).nearby([0.3, 0.1, 0], 0.1)
    assert (len(near), near.pair(0)) == (1, ("link3", "wall"))
    np.testing.assert_allclose(near.distances, 0.1985 - BALL - 0.1)
    np.testing.assert_allclose(near.points[0], [[0.31, 0.1, 0], [0.4985, 0.1, 0]], atol=1e-6)


def test_no_line_and_no_trajectory_jumps_a_thin_plate(planar):
    checker = gantry().with_scene([WALL])
    block = checker.first_block([[0, 1, 0], [0, 0, 0], [2, 0, 0]])
    assert block.at == pytest.approx(1 + (0.4985 - BALL) / 2, abs=1e-4)
    assert str(block) == "link3 and wall meet 24% of the way from waypoint 1 to the next"
    assert checker.first_block([[0, 0, 0], [2, 0, 0]], 0.1).at == pytest.approx(
        block.at - 1, abs=1e-4
    )
    assert checker.first_block([[0, 0, 0], [2, 0, 0]], 0.3) is None
    timed = checker.first_block(quintic([0, 0, 0], [2, 0, 0], 0.01))
    assert timed.q[0] == pytest.approx(0.4985 - BALL, abs=1e-4)
    speck = CollisionChecker(planar, [Sphere(1e-4, at(1.4995 * np.cos(1), 1.4995 * np.sin(1), 0))])
    assert speck.first_block([[-3, 0, 0], [3, 0, 0]]).q[0] == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(("overshoot", "is_blocked"), [(2e-5, True), (-2e-5, False)])
def test_a_curve_is_followed_between_its_ends(overshoot, is_blocked):
    speed = 4 * (0.4985 - BALL + overshoot)
    there_and_back = cubic([0, 0, 0], [0, 0.2, 0], 1.0, [speed, 0, 0], [-speed, 0, 0])
    assert bool(gantry().with_scene([WALL]).first_block(there_and_back)) == is_blocked


def test_points_on_the_body(planar):
    points = [[0.2, 0, 0], [1.2, 0.021, 0], [1.2, 0.023, 0], [np.nan, 0, 0], [1.6, 0, 0]]
    checker = CollisionChecker(planar).with_attached(Sphere(0.1, at(0.5, 0, 0)))
    assert checker.on_body([0, 0, 0], points).tolist() == [True, True, False, False, True]


def test_inverse_kinematics_gives_free_solutions_only(planar):
    target, seed = planar.forward_kinematics([0.5, -1, 0.5]), [0.5, -1, 0.5]
    checker = CollisionChecker(planar, [Sphere(0.05, at(0.44, 0.24, 0), "post")])
    for all_solutions in (False, True):
        result = checker.inverse_kinematics(target, seed, all_solutions)
        np.testing.assert_allclose(result.solutions, [[-0.5, 1, -0.5]], atol=1e-6)
    blocked, free = checker.inverse_kinematics([target, target @ at(-0.1, 0, 0)], seed)[::-1]
    assert not checker.collides([blocked.closest, free.closest]).any()
    hidden = checker.with_scene([Sphere(0.05, target, "lump")]).inverse_kinematics(target)
    assert (hidden.status.name, hidden.solutions.shape) == ("NOT_FOUND", (0, 3))
    assert "lump" in hidden.message


def test_any_layout_threads_and_pickling(awkward):
    checker = awkward.with_scene(clutter(0)).with_attached(Sphere(0.1)).with_padding(0.01)
    states = random_states(checker.robot, 5000)
    expected = checker.collides(states)
    assert [checker.collides(q) for q in np.asfortranarray(states[:50])] == expected[:50].tolist()
    assert (
        checker.collides(states.reshape(50, 100, -1)[:, ::2]) == expected.reshape(50, 100)[:, ::2]
    ).all()
    assert checker.collides(states[:0]).shape == checker.clearance(states[:0]).shape == (0,)
    with ThreadPoolExecutor(3) as threads:
        assert (np.array(list(threads.map(checker.collides, [states] * 3))) == expected).all()
    assert (pickle.loads(pickle.dumps(checker)).collides(states) == expected).all()


def test_a_mesh_that_is_missing_is_an_error_that_names_it():
    text = gantry_urdf('<geometry><mesh filename="package://gone/hand.stl"/></geometry>')
    with pytest.raises(RobotDynamicsError, match=r"package://gone/hand\.stl \(link link3\)"):
        CollisionChecker(Robot.from_urdf(text))
    with pytest.raises(RobotDynamicsError, match="no <collision>"):
        CollisionChecker(Robot.from_urdf(gantry_urdf("")))


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda c: c.collides(np.array([0, np.nan, 0])), r"q\[1\] is nan"),
        (lambda c: c.clearance([0, 0]), "3 values"),
        (lambda c: c.contacts(np.zeros((2, 3))), "shape"),
        (lambda c: c.nearby([0, 0, 0], -1), "distance is -1"),
        (lambda c: c.first_block([0, 0, 0]), "rows"),
        (lambda c: c.first_block([[0, 0, 0], [1e9, 0, 0]]), "beyond"),
        (lambda c: c.first_block(quintic([0], [1], 1)), "3 finite"),
        (lambda c: c.with_padding(-0.1), "padding"),
        (lambda c: c.with_allowed("link3", "wal"), "Did you mean 'wall'"),
        (lambda c: c.with_attached(WALL), "with_grasped"),
        (lambda c: c.with_attached(Sphere(1), "hand"), "unknown frame"),
        (lambda c: c.with_attached(Sphere(1, name="link1")), "name of a link"),
        (lambda c: c.with_released("wall", [0, 0, 0]), "unknown carried object"),
        (lambda c: CollisionChecker("ur5"), "needs a Robot"),
        (lambda c: CollisionChecker(c.robot, srdf=gantry_urdf()), "no SRDF"),
        (lambda c: CollisionChecker(c.robot, srdf=SRDF.replace('"link', '"other')), "none of its"),
    ],
)
def test_bad_input(call, fault):
    with pytest.raises(RobotDynamicsError, match=fault):
        call(gantry().with_scene([WALL]))


def test_shapes_that_graze_within_a_micrometre_collide():
    checker, touch = gantry().with_scene(Scene([WALL])), 0.5 - 0.0015 - BALL
    assert checker.collides([touch - 5e-7, 0, 0])
    assert not checker.collides([touch - 1e-5, 0, 0])
