"""Joint positions that show any arm off: inside its limits, above its base, and not stretched."""

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.parts import JointType
from robot_dynamics.planning import CollisionChecker, plan_path
from robot_dynamics.robot import Robot

_STOPS = 4
_CANDIDATES, _TRIES = 256, 20
_ROOM = 0.01
_LARGEST_SWING = {JointType.REVOLUTE: 0.6, JointType.PRISMATIC: 0.15}
_SHARE_OF_RANGE = 0.3
_SECONDS_AT_FULL_SPEED = 1.0
_SWINGS_FROM_START = 3.0
_WEIGHT_OF_DEPTH, _WEIGHT_OF_POSTURE = 10.0, 5.0
_ENOUGH_ARCH, _ENOUGH_CLEARANCE = 0.12, 0.25


def tour(robot: Robot, start: FloatArray) -> FloatArray:
    """Return (stops, dof): a loop near `start`, of the joints that carry the tip, or of all."""
    lower, upper = robot.lower_limits, robot.upper_limits
    swing = np.minimum.reduce(
        [
            np.array([_LARGEST_SWING[joint.type] for joint in robot.model.coordinates]),
            _SHARE_OF_RANGE * (upper - lower),
            _SECONDS_AT_FULL_SPEED * robot.velocity_limits,
        ]
    )
    offsets = np.random.default_rng(0).uniform(-1, 1, (_CANDIDATES, 1, robot.dof))
    centres = start + _SWINGS_FROM_START * swing * offsets
    # Each joint leads the one before by two radians of the loop, so that no stop is special.
    phase = 2 * np.pi / _STOPS * np.arange(_STOPS)[:, None] + 2.0 * np.arange(robot.dof) + 1.0
    loops = np.clip(centres, lower + 1.25 * swing, upper - 1.25 * swing) + swing * np.sin(phase)
    if robot.tip is None:
        return loops[0]
    loops = np.where(robot.jacobian(loops[0, 0]).any(axis=0), loops, start)
    depths, tip = _depths(robot, loops), robot.frame_names.index(robot.tip)
    below_base = depths.max(axis=(1, 2))
    arch = (depths[..., tip] - depths.min(axis=2)).mean(axis=1)  # It is high with the elbow up.
    clearance = -depths[..., tip].max(axis=1)
    posture = np.minimum(arch, _ENOUGH_ARCH) + np.minimum(clearance, _ENOUGH_CLEARANCE)
    scores = _dexterity(robot, loops) - _WEIGHT_OF_DEPTH * below_base + _WEIGHT_OF_POSTURE * posture
    return loops[np.argmax(scores)]


def free_tour(checker: CollisionChecker, start: FloatArray) -> list[FloatArray]:
    """Return stops that lie far apart, and to each of which there is a way round the obstacles."""
    robot = checker.robot
    candidates = spread_configurations(robot.model, _CANDIDATES)
    if robot.tip is not None:
        candidates = np.where(robot.jacobian(candidates[1]).any(axis=0), candidates, start)
    candidates = (start + candidates) / 2  # Half way keeps the moves short.
    candidates = candidates[~checker.with_padding(checker.padding + _ROOM).collides(candidates)]
    origins = robot.frame_poses(np.vstack((start, candidates)))[..., :3, 3]
    apart = np.linalg.norm(origins[1:] - origins[0], axis=(1, 2))
    stops: list[FloatArray] = []
    for _ in range(min(_TRIES, len(candidates))):
        best = int(np.argmax(apart))
        apart[best] = -1
        if len(stops) < _STOPS and plan_path(checker, start, candidates[best], timeout=1.0):
            stops.append(candidates[best])
            apart = np.minimum(apart, np.linalg.norm(origins[1:] - origins[best + 1], axis=(1, 2)))
    return stops


def _dexterity(robot: Robot, loops: FloatArray) -> FloatArray:
    """Return each loop's least manipulability of the tip's position, as a share of the best."""
    least = robot.singularity(loops, position_only=True).manipulability.min(axis=1)
    return least / (least.max() or 1)


def _depths(robot: Robot, loops: FloatArray) -> FloatArray:
    """Return how far each frame is below the base at each stop, as a share of the arm's reach."""
    origins = robot.frame_poses(loops)[..., :3, 3]
    down = robot.gravity / (np.linalg.norm(robot.gravity) or 1)
    return origins @ down / (np.abs(origins).max() or 1)
