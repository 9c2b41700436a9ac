"""Notice a wrong unit or sign in the data, and a fit that should not be trusted."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.evidence import Evidence
from robot_dynamics.identification.fitting.equations import rms
from robot_dynamics.identification.fitting.values import inertial_parameters
from robot_dynamics.model.mass.estimation import with_estimated_inertia

_SLOWEST_SAMPLING = 0.5
_PAST_A_LIMIT = 0.25
"""Of a joint's range. A rough limit in a file is not this far off."""
_TOO_FAST = 3.0
"""Times a joint's velocity limit, or times `_FASTEST` where it has none."""
_FASTEST = 10.0
_CLEARLY_BETTER = 2.0
"""Another reading of the data must cut the error this many times to be suspected."""
_ALWAYS_UNEXPLAINED = 0.1
"""Of a joint's torque. Smaller errors say nothing about signs or units."""
_ODD_GAIN = 5.0
_LEAST_GAIN, _MOST_ERROR = 0.05, 0.3
_STILL = 1e-3

_REVERSALS = {
    (1, -1): "the sign of the torque looks reversed for {}.",
    (-1, 1): "the sign of the position looks reversed for {}.",
    (-1, -1): "the signs of both position and torque look reversed for {}, or else the axis is.",
}


def doubts_about_data(evidence: Evidence) -> Iterator[str]:
    """Yield what looks wrong. After a wrong unit of position or time, signs can't be judged."""
    if about_motion := list(_about_motion(evidence)):
        yield from about_motion
        return
    if still := _named(evidence, np.ptp(evidence.equations.q, axis=0) < _STILL):
        yield f"these joints did not move, so their friction and armature are unknown: {still}."
    trial = _Trial(evidence)
    signs = trial.best_signs()
    for pair, message in _REVERSALS.items():
        if joints := _named(evidence, np.asarray(np.equal(pair, signs.T).all(axis=1))):
            yield message.format(joints)
    if odd := trial.odd_gains(signs):
        listed = list_names(
            f"{evidence.robot.joint_names[k]} {gain:.3g}" for k, gain in odd.items()
        )
        yield (
            f"the unit of the torque looks wrong, or else the masses are: it is this many times "
            f"what the links need: {listed}. "
            "It must be in N m or N, on the joint's side of the gear."
        )


def doubts_about_fit(measured: FloatArray, before: FloatArray, after: FloatArray) -> Iterator[str]:
    """Yield what speaks against using the fit."""
    size, old, new = (
        float(rms(x.ravel())) for x in (measured, measured - before, measured - after)
    )
    if new >= (1 - _LEAST_GAIN) * old:
        yield (
            f"the fit is no better than the robot as it was: its held-out error is {new:.3g}, "
            f"against {old:.3g}. Keep the old model, or record richer motion."
        )
    elif new > _MOST_ERROR * size:
        yield (
            f"the fit explains little: its held-out error is {new:.3g}, of {size:.3g} measured. "
            "Check the joints' order and zeros, gravity, and the transmission."
        )


def _about_motion(evidence: Evidence) -> Iterator[str]:
    robot, equations = evidence.robot, evidence.equations
    if evidence.step > _SLOWEST_SAMPLING:
        yield f"the unit of time looks wrong: samples are {evidence.step:.3g} apart. It must be s."
    lower, upper = robot.lower_limits, robot.upper_limits
    past = np.maximum(lower - equations.q, equations.q - upper).max(axis=0)
    fastest = np.where(np.isfinite(robot.velocity_limits), robot.velocity_limits, _FASTEST)
    too_fast = np.abs(equations.qd).max(axis=0) > _TOO_FAST * fastest
    if joints := _named(evidence, (past > _PAST_A_LIMIT * (upper - lower)) | too_fast):
        yield (
            f"the unit of the position looks wrong for {joints}: the motion goes far beyond the "
            "limits. It must be in rad or m, on the joint's side of the gear, not in degrees or mm."
        )


def _named(evidence: Evidence, chosen: FloatArray) -> str:
    return list_names(compress(evidence.robot.joint_names, chosen))


class _Trial:
    """A rough fit of each joint: the file's links times a gain, and a drive that takes energy.

    With so few unknowns, and none of them negative, a wrong sign has nowhere to hide.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._robot = evidence.robot
        self._equations = evidence.equations.part(
            slice(None, None, len(evidence.equations) // 500 + 1)
        )
        self._links = inertial_parameters(self._robot.model).ravel()
        self._has_masses = self._links.any()
        if not self._has_masses:
            self._links = inertial_parameters(with_estimated_inertia(self._robot.model)).ravel()

    def best_signs(self) -> FloatArray:
        """Return a row of signs for the positions and one for the torques."""
        signs = np.ones((2, self._robot.dof))
        for _ in range(self._robot.dof):
            tried = [
                np.where(np.arange(self._robot.dof) == joint, np.c_[list(pair)], signs)
                for joint in np.flatnonzero((signs == 1).all(axis=0))
                for pair in _REVERSALS
            ]
            best = min(tried, key=self._misfit)
            if self._misfit(signs) - self._misfit(best) < np.log(_CLEARLY_BETTER):
                break
            signs = best
        return signs

    def odd_gains(self, signs: FloatArray) -> dict[int, float]:
        """Return the gains that are clearly far from 1. A tool can explain those of a wrist."""
        columns, torques = self._problem(signs)
        loads, odd = rms(columns[..., 0]), {}
        for joint in range(self._robot.dof) if self._has_masses else ():
            own, torque = columns[:, joint], torques[:, joint]
            (gain, *_), error = _nonnegative_fit(own, torque)
            highest = _ODD_GAIN * loads.max() / (loads[joint] + 1e-12)
            usual = np.clip(gain, 1 / _ODD_GAIN, highest)
            if (
                _nonnegative_fit(own[:, 1:], torque - usual * own[:, 0])[1]
                > _CLEARLY_BETTER * error
            ):
                odd[joint] = gain
        return odd

    def _misfit(self, signs: FloatArray) -> float:
        columns, torques = self._problem(signs)
        errors = [
            _nonnegative_fit(x, y)[1]
            for x, y in zip(columns.swapaxes(0, 1), torques.T, strict=True)
        ]
        return float(np.log(errors).sum())

    def _problem(self, signs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return (windows, dof, causes), the links first, and the torques."""
        given = self._equations
        q, qd, qdd, directions = signs[0] * np.array(
            (given.q, given.qd, given.qdd, given.directions)
        )
        links = self._robot.regressor(q, qd, qdd)[..., : len(self._links)] @ self._links
        one = np.ones_like(q)
        return np.stack((links, qdd, qd, directions, one, -one), axis=-1), signs[1] * given.torque


def _nonnegative_fit(columns: FloatArray, torque: FloatArray) -> tuple[FloatArray, float]:
    """Return the factors, and an error that is never below the share that no model explains."""
    from scipy.optimize import nnls

    factors, error = nnls(columns, torque, maxiter=1000)
    return factors, float(np.hypot(error, _ALWAYS_UNEXPLAINED * np.linalg.norm(torque)) + 1e-12)
