"""The command `ik`."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import bundled, gaps

from robot_dynamics import make_pose
from robot_dynamics.cli.main import main


@pytest.fixture
def ik(capsys):
    def run(line, status=0):
        assert main(["ik", *line.split()]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in line else printed

    return run


def test_every_solution_in_degrees(ik):
    answer = ik("ur5 0.4 -1e-1 300mm --rpy 180 0 -30 --all --degrees --json")
    poses = bundled("ur5", "python").forward_kinematics(np.radians(answer["solutions"]))
    assert_allclose(poses, [make_pose([0.4, -0.1, 0.3], rpy=[np.pi, 0, -np.pi / 6])] * 8, atol=1e-9)
    assert (answer["status"], answer["complete"], answer["singular"]) == ("SOLVED", True, False)


def test_the_table_has_the_solution_nearest_to_the_seed(ik):
    assert ik("two_link 2 1 0 --seed 0 80 --degrees").out.split()[-3:] == [
        "1",
        "0.000000",
        "90.000000",
    ]
    assert "-1.570796" in ik("two_link 2 1 0 --seed 1 -pi/2").out


def test_a_pose_printed_by_fk_is_reached_by_a_short_arm(ik, capsys):
    q = [0.4, -0.7, 1.1, 0.5, -0.9]
    main(["fk", "five_axis", *map(str, q)])
    lines = capsys.readouterr().out.splitlines()
    position, quaternion = " ".join(lines[2].split()[-3:]), " ".join(lines[4].split()[-4:])
    answer = ik(f"five_axis {position} --quaternion {quaternion} --all --ignore-limits --json")
    assert len(answer["solutions"]) == 4 and gaps(answer["solutions"], q).min() < 1e-4


def test_an_approach_direction(ik):
    answer = ik("five_axis 0.3 0.2 0.1 --approach 0 0 -1 --json")
    pose = bundled("five_axis", "python").forward_kinematics(answer["solutions"][0])
    assert_allclose(pose[:3, 2:].T, [[0, 0, -1], [0.3, 0.2, 0.1]], atol=1e-9)


def test_no_solution_exits_with_one_and_says_why(ik):
    printed = ik("two_link 4 0 0", 1)
    assert not printed.out and "UNREACHABLE" in printed.err and "closest" in printed.err
    answer = ik("two_link 4 0 0 --json", 1)
    assert answer["solutions"] == [] and answer["position_error"] == pytest.approx(1)
    assert ik("two_link 4 0 0 --position-tolerance 1.1 --json")["status"] == "SOLVED"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ur5", "the position needs 3 values"),
        ("ur5 0 0 1 --rpy 0 0", "--rpy needs 3 values"),
        ("ur5 0 0 1 --quaternion 0 0 0 0", "all zeros"),
        ("ur5 0 0 1 --rpy 0 0 0 --approach 0 0 1", "not allowed with"),
        ("ur5 0 0 1 --approach-axis 1 0 0", "--approach-axis needs"),
        ("ur5 0 0 1 --seed 0 0", "--seed has 2 values"),
        ("ur5 0 0 nan", "the position"),
        ("ur5 0 0 1 --timeout -1", "timeout must be"),
    ],
)
def test_bad_input_exits_with_two(ik, line, cause):
    assert cause in ik(line, 2).err
