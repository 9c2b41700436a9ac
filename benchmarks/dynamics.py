"""Kernels beside Pinocchio and the Robotics Toolbox, and free motion beside MuJoCo."""

import tempfile
from collections.abc import Iterator

import mujoco
import mujoco.rollout
import numpy as np
import pinocchio as pin
import roboticstoolbox
from numpy.testing import assert_allclose
from roboticstoolbox.models.URDF.URDFRobot import URDF_file
from side_by_side import Row, interleaved_times, without_collisions, written

from robot_dynamics import Robot, simulate

STATES = 100_000
STEPS = 10_000

# Ours, then each way to ask Pinocchio. Its fastest counts.
SINGLE_CALLS = {
    "One call: FK": (
        "robot.forward_kinematics(q)",
        "pin.forwardKinematics(model, data, q); pin.updateFramePlacement(model, data, tip)",
        "pin.framesForwardKinematics(model, data, q); data.oMf[tip]",
    ),
    "One call: Jacobian": (
        "robot.jacobian(q)",
        "pin.computeFrameJacobian(model, data, q, tip, aligned)",
    ),
    "One call: inverse dynamics": (
        "robot.inverse_dynamics(q, qd, qdd)",
        "pin.rnea(model, data, q, qd, qdd)",
    ),
    "One call: mass matrix": ("robot.mass_matrix(q)", "pin.crba(model, data, q)"),
    "One call: forward dynamics": (
        "robot.forward_dynamics(q, qd, qdd)",
        "pin.aba(model, data, q, qd, qdd)",
    ),
}
KEPT = 1000
BATCHES = {
    "100,000 states: inverse dynamics": (
        "robot.inverse_dynamics(q, qd, qdd)",
        "pin.rneaInParallel(1, pool, q.T, qd.T, qdd.T).T",
    ),
    "100,000 states: inverse dynamics, with `out`": (
        "robot.inverse_dynamics(q, qd, qdd, out=out)",
        "pin.rneaInParallel(1, pool, q.T, qd.T, qdd.T, out.T); out",
    ),
    "100,000 states: forward dynamics": (
        "robot.forward_dynamics(q, qd, qdd)",
        "pin.abaInParallel(1, pool, q.T, qd.T, qdd.T).T",
    ),
}


def pinocchio_rows(name: str, robot: Robot) -> Iterator[Row]:
    """Time single calls and batches, after checking that the answers agree to 1e-9."""
    model = pin.buildModelFromXML(robot.to_urdf())
    tip = model.getFrameId(robot.tip, pin.FrameType.BODY)
    names = {"robot": robot, "pin": pin, "model": model, "data": model.createData(), "tip": tip}
    names |= {"aligned": pin.LOCAL_WORLD_ALIGNED, "pool": pin.ModelPool(model, 1)}
    states = np.random.default_rng(0).uniform(-2, 2, (3, STATES, robot.dof))
    for table, given, calls, rounds, count in (
        (SINGLE_CALLS, states[:, 0].copy(), 2000, 15, 1),
        (BATCHES, states, 1, 3, STATES),
    ):
        names |= dict(zip(("q", "qd", "qdd"), given, strict=True), out=given[0].copy())
        for work, statements in table.items():
            answers = [_answer(statement, names) for statement in statements]
            for answer in answers[1:]:
                assert_allclose(answers[0], answer, rtol=1e-9, atol=1e-9, err_msg=work)
            ours, *theirs = interleaved_times(list(statements), names, calls, rounds)
            yield Row(work, name, "Pinocchio", ours / count, min(theirs, key=np.median) / count)
            if table is SINGLE_CALLS and work.endswith(("FK", "Jacobian", "inverse dynamics")):
                ours, *theirs = interleaved_times(list(map(_keeping, statements)), names, 2, rounds)
                times = ours / KEPT, min(theirs, key=np.median) / KEPT
                yield Row(f"{work}, kept", name, "Pinocchio", *times)


def _keeping(statement: str) -> str:
    """Return a loop that keeps each result in a list. An entry of `data` has to be copied."""
    *steps, result = statement.split("; ")
    steps.append(f"kept.append({result}{'.copy()' * result.startswith('data.')})")
    return f"kept = []\nfor _ in range({KEPT}): {'; '.join(steps)}"


def mujoco_rows(name: str, robot: Robot) -> Iterator[Row]:
    """Time ten seconds of free motion, without stops or contacts, whose first second agrees."""
    model = mujoco.MjModel.from_xml_string(without_collisions(robot))
    model.opt.timestep, model.opt.integrator = 1e-3, mujoco.mjtIntegrator.mjINT_RK4
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    q0 = 0.1 * np.arange(1, robot.dof + 1)
    names = {"simulate": simulate, "robot": robot, "q0": q0, "rollout": mujoco.rollout.rollout}
    names |= {"model": model, "data": mujoco.MjData(model), "start": np.r_[0, q0, 0 * q0]}
    statements = [
        f"simulate(robot, q0, {STEPS * 1e-3}, 1e-3, joint_stops=False).q[1:]",
        f"rollout(model, data, start, nstep={STEPS})[0][0, :, 1 : robot.dof + 1]",
    ]
    ours, theirs = (_answer(statement, names)[:1000] for statement in statements)
    assert_allclose(ours, theirs, rtol=0, atol=1e-5, err_msg="free motion")
    times = interleaved_times(statements, names, 1, 1)
    yield Row("Free motion by RK4, a step", name, "MuJoCo", *(time / STEPS for time in times))


def toolbox_rows(name: str, robot: Robot) -> Iterator[Row]:
    """Time the Toolbox's compiled kinematics, after checking that the answers agree to 1e-9."""
    with tempfile.TemporaryDirectory() as folder:
        links = URDF_file(written(robot, folder))[0]
    chain = roboticstoolbox.Robot(links).ets(end=robot.tip)
    names = {"robot": robot, "chain": chain, "q": 0.1 * np.arange(1, robot.dof + 1)}
    for work, theirs in (("One call: FK", "eval"), ("One call: Jacobian", "jacob0")):
        statements = [SINGLE_CALLS[work][0], f"chain.{theirs}(q)"]
        assert_allclose(*(_answer(each, names) for each in statements), atol=1e-9, err_msg=work)
        yield Row(work, name, "Robotics Toolbox", *interleaved_times(statements, names, 1000, 3))


def _answer(statement: str, names: dict) -> np.ndarray:
    *before, last = statement.split("; ")
    exec("; ".join(before), names)
    return np.array(eval(last, names))
