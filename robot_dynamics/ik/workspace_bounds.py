"""Proofs that a target is out of reach, which hold for any number of joints."""

from itertools import pairwise

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.goal import Goal

_SHORTENING_ROUNDS = 40
_FLAT = 1e-12
_SAFETY = 1e-9


class Reach:
    """Hinges keep the distances between points on their axes, and a planar arm keeps its plane."""

    def __init__(self, chain: Chain) -> None:
        self._origin = chain.sample_kinematics[0][0][:3, 3]
        velocities = np.hstack([jacobian[:3] for _, jacobian in chain.sample_kinematics])
        spread, values, _ = np.linalg.svd(np.hstack([velocities, np.zeros((3, 3))]))
        self._normals = spread.T[values < _FLAT]
        turns_only = chain.bodies and all(body.is_revolute for body in chain.bodies)
        self._balls = {k: _ball(chain, k) for k in (False, True)} if turns_only else {}

    def shortfall(self, target: FloatArray, goal: Goal) -> float:
        """Return a distance (m) by which the frame is certain to miss, or zero."""
        misses = [np.linalg.norm(self._normals @ (target[:3, 3] - self._origin))]
        for to_wrist, (centre, radius, in_frame) in self._balls.items():
            if not to_wrist or (goal.axis is None and not goal.position_only):
                swing = np.linalg.norm(in_frame) * min(goal.orientation_tolerance, 2)
                end = target[:3, :3] @ in_frame + target[:3, 3]
                misses.append(np.linalg.norm(end - centre) - radius - swing)
        miss = float(max(misses))
        return miss if miss > goal.position_tolerance + _SAFETY else 0.0


def _ball(chain: Chain, to_wrist: bool) -> tuple[FloatArray, float, FloatArray]:
    """Return a centre, a radius, and a point in the frame that never leaves that ball.

    The radius is the length of a path through one point on each axis, which ends on the last axis
    or at the frame. Any such path gives a bound, and reweighted least squares shortens it.
    """
    frames = [np.eye(4)]
    for link in (*(body.parent_from_rest for body in chain.bodies), chain.body_from_frame):
        frames.append(frames[-1] @ link.astype(float))
    stops = np.array(frames[1:-1] if to_wrist else frames[1:])
    origins, axes = stops[:, :3, 3], stops[:, :3, 2].copy()
    axes[-1] *= to_wrist
    slopes = np.zeros((len(stops) - 1, 3, len(stops)))
    for k, (before, after) in enumerate(pairwise(axes)):
        slopes[k, :, k], slopes[k, :, k + 1] = -before, after
    points = origins
    for _ in range(_SHORTENING_ROUNDS if len(slopes) else 0):
        weights = (np.linalg.norm(np.diff(points, axis=0), axis=1)[:, None] + 1e-6) ** -0.5
        rows = (slopes * weights[..., None]).reshape(-1, len(stops))
        heights = np.linalg.lstsq(rows, -(np.diff(origins, axis=0) * weights).ravel(), 1e-8)[0]
        points = origins + heights[:, None] * axes
    radius = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
    return points[0], radius, frames[-1][:3, :3].T @ (points[-1] - frames[-1][:3, 3])
