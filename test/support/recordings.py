"""Arms that differ from their files, flawed recordings of them, and the scoring of real ones."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.transform import Rotation

from robot_dynamics import Robot
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.identification import Recording
from robot_dynamics.kernels.sampling import spread_configurations


def altered(robot, seed):
    """Return the robot with other masses, centres, inertias and drives."""
    random, model = np.random.default_rng(seed), robot.model
    q = spread_configurations(model, 30)
    reach = np.linalg.norm(robot.frame_poses(q)[..., :3, 3], axis=-1).max()
    inertias = np.einsum("kii->i", robot.mass_matrix(q)) / len(q)
    torques = np.abs(robot.gravity_torque(q)).mean(axis=0) + 3 * inertias
    torques = dict(zip(robot.joint_names, torques + 0.05 * torques.max(), strict=True))

    def link(old):
        if old.inertia is None:
            return old
        scale, turn = random.uniform(0.7, 1.4), Rotation.from_rotvec(random.normal(0, 0.2, 3))
        tensor = (
            turn.as_matrix() @ old.inertia.tensor @ turn.as_matrix().T * random.uniform(0.7, 1.4)
        )
        com = old.inertia.com + random.normal(0, 0.015 * reach, 3)
        return replace(old, inertia=Inertia(old.inertia.mass * scale, com, tensor * scale))

    def joint(old):
        if old.name not in torques:
            return old
        values = torques[old.name] * random.uniform(0.3, 1, 4) * (0.02, 0.1, 0.15, 0.03)
        names = ("armature", "damping", "friction", "torque_offset")
        return replace(old, **dict(zip(names, values.tolist(), strict=True)))

    links, joints = tuple(map(link, model.links)), tuple(map(joint, model.joints))
    return Robot(replace(model, links=links, joints=joints), robot.backend)


def waves(robot, seed, pace=1.0):
    """Return a function of time that gives q, qd and qdd: three sines for each joint."""
    random, spread = np.random.default_rng(seed), spread_configurations(robot.model, 200)
    middle, half = spread.mean(axis=0), np.minimum(np.ptp(spread, axis=0) / 2, 1.8)
    rates = pace * random.uniform(0.6, 1.4, (robot.dof, 3)) * (0.6, 1.5, 3.5)
    phases, sizes = random.uniform(0, 7, rates.shape), np.outer(half, (0.5, 0.25, 0.1))

    def motion(t):
        turning = sizes * np.exp(1j * (rates * t[:, None, None] + phases))
        q, qd, qdd = (np.imag(turning * (1j * rates) ** k).sum(axis=-1) for k in range(3))
        return middle + q, qd, qdd

    return motion


def drive_torque(robot, q, qd, qdd):
    return robot.inverse_dynamics(q, qd, qdd) + robot.friction_torque(qd)


@dataclass(frozen=True)
class Flaws:
    """Jitter is in steps, of the true sampling or of the stamps alone; torque noise is a share."""

    rate: float = 1000.0
    position_noise: float = 0.0
    rounding: float = 0.0
    torque_noise: float = 0.0
    clock_jitter: float = 0.0
    stamp_jitter: float = 0.0
    gaps: int = 0
    spikes: int = 0


def recorded(robot, motion, duration, flaws):
    random, count = np.random.default_rng(0), round(duration * flaws.rate)
    t = (np.arange(count) + flaws.clock_jitter * random.uniform(-1, 1, count)) / flaws.rate
    q, qd, qdd = motion(t)
    tau = drive_torque(robot, q, qd, qdd)
    q = q + flaws.position_noise * random.normal(size=q.shape)
    q = np.round(q / flaws.rounding) * flaws.rounding if flaws.rounding else q
    tau += flaws.torque_noise * tau.std(axis=0) * random.normal(size=tau.shape)
    t = t + flaws.stamp_jitter * random.uniform(-1, 1, count) / flaws.rate
    for values, size in ((q, 0.3), (tau, 30 * np.abs(tau).max())):
        values.flat[random.integers(values.size, size=flaws.spikes)] += size
    kept = np.ones(count, dtype=bool)
    for first in random.integers(count, size=flaws.gaps):
        kept[first : first + round(flaws.rate * 10 ** random.uniform(-2, 0))] = False
    return Recording(t[kept], q[kept], tau[kept])


def relative_error(model, real):
    """Return the RMS error of a robot's torques on new motion, as a share of the real ones."""
    state = waves(real, seed=99)(np.linspace(0, 60, 500))
    torque = drive_torque(real, *state)
    return np.linalg.norm(drive_torque(model, *state) - torque) / np.linalg.norm(torque)


class RealCase(NamedTuple):
    robot: Robot
    recordings: list
    transmission: np.ndarray | None
    score: Callable


def real_cases():
    """Return the Stäubli TX40's case and the KUKA LWR 4+'s two, by name."""
    folder = Path(os.environ["ROBOT_CORPUS"]).parent / "recordings"
    tx40, lwr = (Robot.load(folder / f"{name}.urdf") for name in ("tx40", "lwr4"))
    table, *runs = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        for name in ("tx40", "lwr4_run1", "lwr4_run2", "lwr4_run3")
    )
    gears = np.diag([32.0, 32, 45, -48, 45, 32])
    gears[5, 4] = 32
    early, late = table[table[:, 0] < 5.2], table[(table[:, 0] >= 5.2) & (table[:, 0] <= 7.5)]
    first, second, third = map(_recording, runs)
    return {
        "TX40": RealCase(tx40, [_recording(early)], gears, _scorer(_recording(late), 50, 20)),
        "LWR 4+, run 3 → run 1": RealCase(lwr, [third], None, _scorer(first, 8, 4)),
        "LWR 4+, runs 1 and 2 → run 3": RealCase(lwr, [first, second], None, _scorer(third, 8, 4)),
    }


def _recording(table):
    return Recording(table[:, 0], *np.hsplit(table[:, 1:], 2))


def _scorer(held_out, position_cutoff, torque_cutoff):
    """Return a function from a torque model to its RMS error, with both sides filtered alike."""
    step = np.diff(held_out.t).mean()

    def low_pass(values, cutoff):
        return sosfiltfilt(butter(4, cutoff, fs=1 / step, output="sos"), values, axis=0)

    q = low_pass(held_out.q, position_cutoff)
    qd = np.gradient(q, step, axis=0)
    state = (q, qd, np.gradient(qd, step, axis=0))
    return lambda torque: np.sqrt(
        np.mean(low_pass(torque(*state) - held_out.tau, torque_cutoff) ** 2)
    )
