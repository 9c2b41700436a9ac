"""How much of a robot's limits a motion uses, measured from its samples alone."""

from typing import NamedTuple

import numpy as np

from robot_dynamics.kernels.mass_checks import has_mass


class Use(NamedTuple):
    velocity: float
    acceleration: float
    jerk: float
    effort: float


def sampled(motion, step=1e-4):
    """Return the times, from just before the start to just after the end, and the samples."""
    step = max(step, motion.duration / 100_000)
    times = np.arange(-1, motion.duration / step + 2) * step
    return times, motion.sample(times)


def use_of(robot, motion, takes_over=False):
    """Return the largest share of each kind of limit, and check that the rates are exact."""
    times, samples = sampled(motion)
    step, (q, qd, qdd) = times[1] - times[0], (part[int(takes_over) :] for part in samples)
    assert np.abs(np.diff(qd, axis=0) / step).max() <= 1.01 * np.abs(qdd).max() + 1e-6
    drift = np.diff(q, axis=0) / step - (qd[1:] + qd[:-1]) / 2
    assert np.abs(drift).max() <= step * np.abs(qdd).max() + 1e-6
    effort = 0 * q
    if has_mass(robot.model):
        effort = robot.inverse_dynamics(q, qd, qdd) + robot.friction_torque(qd)
    values = qd, qdd, np.diff(qdd, axis=0) / step, effort
    limits = robot.velocity_limits, robot.acceleration_limits, robot.jerk_limits
    pairs = zip(values, (*limits, robot.effort_limits), strict=True)
    return Use(*(float(np.abs(value / limit).max()) for value, limit in pairs))
