"""Public robot descriptions, read from the folder that ROBOT_CORPUS names, against Pinocchio."""

import csv
import os
import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from support.models import assert_same_model, close, robot_of
from support.reference import Reference, assert_same_dynamics, assert_same_kinematics, corpus_file

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.loading import load_model, model_from_urdf
from robot_dynamics.model.urdf.writer import to_urdf

pytestmark = pytest.mark.filterwarnings("ignore:.*count as weightless")


def index():
    if not os.environ.get("ROBOT_CORPUS"):
        return [pytest.param(None, marks=pytest.mark.skip(reason="ROBOT_CORPUS is not set"))]
    with Path(os.environ["ROBOT_CORPUS"], "index.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["base"] != "-"]
    return [pytest.param(row, id=Path(row["file"]).name) for row in rows]


def load_as_advised(path):
    """Return the model, and the locks that the message on unsupported joints asked for."""
    try:
        return load_model(path), {}
    except RobotDynamicsError as error:
        lock = dict.fromkeys(re.findall(r"--lock (\S+)=0", str(error)), 0)
        base = re.search(r"--base (\S+)\)", str(error))[1]
        assert load_model(path, base=base).base == base
        return load_model(path, lock=lock), lock


def for_urdfdom(model):
    """Return the text as read. One file is not valid for urdfdom, and is mended in plain sight."""
    text = re.sub(r'type="(floating|planar)"', 'type="fixed"', model.urdf_text)
    if "not declared" in "".join(model.warnings):
        text = re.sub(r"<limit[^>]*/>", "", text).replace('"revolute"', '"continuous"')
        text = text.replace("</robot>", '<link name="world"/></robot>')
    return text


@pytest.mark.parametrize("row", index())
def test_a_public_model_loads_and_agrees_with_pinocchio(row):
    model, lock = load_as_advised(corpus_file(row["file"]))
    assert len(model.bodies) + len(lock) == int(row["moving_joints"])
    assert model.tip in (None, row["tip"])
    assert_same_model(model_from_urdf(model.urdf_text, lock=lock), model)
    if model.dof == 0:
        return
    robot = robot_of(model)
    reference = Reference(for_urdfdom(model), robot.joint_names)
    assert_same_kinematics(robot, reference, [row["tip"]])
    q = np.random.default_rng(1).uniform(-2, 2, robot.dof)
    close(
        robot.frame_poses(q), [reference.forward_kinematics(q, n) for n in robot.frame_names], 1e-9
    )
    if any(body.inertia.mass for body in model.bodies):
        assert_same_dynamics(robot, reference, forward=False)
    assert_same_kinematics(robot, Reference(to_urdf(model), robot.joint_names), [row["tip"]])


@pytest.mark.parametrize(
    "name",
    ["fanuc_lrmate200id", "abb_irb6700", "dual_panda", "mycobot_280", "widowx", "scara_rrpr"],
)
def test_an_estimate_makes_the_robot_simulable_within_its_efforts(name):
    robot = robot_of(load_model(corpus_file(f"{name}.urdf"), estimate_inertia=True))
    q = np.random.default_rng(0).uniform(robot.lower_limits, robot.upper_limits, (20, robot.dof))
    holding = robot.gravity_torque(q)
    close(robot.forward_dynamics(q, 0 * q, holding), 0, 1e-6)
    assert (np.abs(holding) < robot.effort_limits).all()


@pytest.mark.parametrize(
    ("name", "base", "tip"), [("ur5", "base", "tool0"), ("panda", None, "panda_link8")]
)
def test_a_bundled_table_is_the_same_arm_as_the_public_urdf(name, base, tip):
    text = corpus_file(f"{name}.urdf").read_text()
    without_hand = re.sub(r'(?s)(<link name="panda_(hand|\w+finger)">).*?(</link>)', r"\1\3", text)
    lock = {"panda_finger_joint1": 0} if name == "panda" else None
    public = robot_of(model_from_urdf(without_hand, base=base, tip=tip, lock=lock))
    bundled = robot_of(load_model(name))
    q, qd, qdd = np.random.default_rng(0).uniform(-2, 2, (3, 5, bundled.dof))
    close(bundled.forward_kinematics(q), public.forward_kinematics(q), 1e-9)
    close(bundled.inverse_dynamics(q, qd, qdd), public.inverse_dynamics(q, qd, qdd), 1e-7)
    for ours, theirs in zip(bundled.model.coordinates, public.model.coordinates, strict=True):
        assert (ours.name, ours.damping) == (theirs.name, theirs.damping)
        close(astuple(ours.limits), astuple(theirs.limits))
