"""What is believed before the data: the file's values, and how each kind of them may be wrong."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.algorithms.regressor import PER_BODY
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.consistency import Constraints
from robot_dynamics.identification.fitting.drives import DRIVE_TERMS, drive_values, mimics_share
from robot_dynamics.identification.fitting.pseudo_inertia import (
    cloud,
    from_pseudo,
    relative_changes,
    to_pseudo,
)
from robot_dynamics.identification.fitting.values import (
    inertial_parameters,
    link_from_frame,
    values_of,
)
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.mass.estimation import with_estimated_inertia
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.skeleton import Skeleton
from robot_dynamics.robot import Robot

USUAL_WIDTH = 0.3
"""By how much of themselves a file's values are usually wrong."""
_MASS, _CENTRE, _SHAPE, _GUESSED, _TOOL, _DRIVES = range(6)
_OF_A_LINK = np.repeat((_MASS, _CENTRE, _SHAPE), (1, 3, 6))
_SPREAD = 0.05
"""Of the arm's reach, how far mass may lie from where the file has it, even as a point."""
_LIGHTEST = 0.01
"""Of the mean link's mass. A lighter link counts as one that the file left out."""
_TOOL_SHARE = 0.1
"""Of the arm's mass, the size of a tool that the file doesn't know."""


@dataclass(frozen=True, eq=False)
class Prior:
    """values = centre + changes @ x, where the x of each group are normal with one deviation."""

    centre: FloatArray
    changes: FloatArray
    groups: NDArray[Any]
    """The number of each unknown's group."""
    constraints: Constraints

    def values(self, x: FloatArray) -> FloatArray:
        """Return the parameters that x stands for."""
        return self.centre + self.changes @ x


def whole_arm(robot: Robot, drive_scales: FloatArray) -> Prior:
    """Return the prior of all links and drives. A payload that the robot carries is known."""
    from scipy.linalg import block_diag

    model, links = robot.compiled.bare, _links(robot.compiled.bare)
    centre = values_of(robot.model)
    centre[: len(links.centre)] += links.centre - inertial_parameters(model).ravel()
    lowest = (mimics_share(model) - drive_values(model)) / drive_scales
    lowest[DRIVE_TERMS.index("torque_offset")] = -np.inf
    bodies = links.constraints
    constraints = Constraints(
        bodies.bodies,
        np.concatenate((bodies.body_slopes, np.zeros((lowest.size, *bodies.bodies.shape)))),
        np.append(bodies.lowest, lowest),
        np.append(bodies.inside, np.full(lowest.size, USUAL_WIDTH)),
    )
    groups = np.append(links.groups, _DRIVES + np.repeat(range(len(DRIVE_TERMS)), model.dof))
    changes = block_diag(links.changes, np.diag(drive_scales.ravel()))
    return Prior(centre, changes, groups, constraints)


def payload_alone(robot: Robot, frame: str) -> Prior:
    """Return the prior of one body near the frame's origin, in place of the robot's payload."""
    model = robot.compiled.bare
    mass = _TOOL_SHARE * (inertial_parameters(model)[:, 0].sum() or 1.0)
    shape = cloud(mass, np.zeros(3), _SPREAD * Skeleton(model).reach)
    own = relative_changes(shape)
    changes = np.pad(_carried(model, frame, own), ((0, drive_values(model).size), (0, 0)))
    constraints = Constraints(
        np.zeros((1, 4, 4)),
        to_pseudo(own.T)[:, np.newaxis],
        np.full(PER_BODY, -np.inf),
        np.linalg.solve(own, from_pseudo(shape)).astype(float),
    )
    return Prior(values_of(model), changes, np.full(PER_BODY, _TOOL), constraints)


def _links(model: Model) -> Prior:
    """Each link may differ in proportion to itself, or to an estimate where it has no mass."""
    from scipy.linalg import block_diag

    own, guess = inertial_parameters(model), inertial_parameters(with_estimated_inertia(model))
    masses, reach = np.maximum(own[:, 0], guess[:, 0]), Skeleton(model).reach
    radius = _SPREAD * reach
    lightest = _LIGHTEST * (masses.mean() or 1.0)
    is_given = own[:, 0] > lightest
    likely = np.where(is_given[:, np.newaxis], own, guess)
    # A link with moments of inertia but no mass is a real one, of which only those were known.
    likely[~is_given, 0] = np.maximum(likely[:, 0], own[:, 4:].max(axis=1) / reach**2)[~is_given]
    is_real = (own[:, 0] == 0) & own.any(axis=1) | (not own[:, 0].any())
    centre = np.where(is_real[:, np.newaxis], likely, own)
    shapes = np.array([_roomy(ten, lightest, radius) for ten in likely])
    links = block_diag(*map(relative_changes, shapes))
    tools = _tool_changes(model, _TOOL_SHARE * max(masses.sum(), lightest), radius)
    changes, others = np.hstack((links, tools)), (0, tools.shape[1])
    constraints = Constraints(
        to_pseudo(centre),
        to_pseudo(changes.T.reshape(-1, *own.shape)),
        np.full(changes.shape[1], -np.inf),
        np.pad(np.linalg.solve(links, (from_pseudo(shapes) - centre).ravel()), others),
    )
    groups = np.where(is_given[:, np.newaxis], _OF_A_LINK, _GUESSED).ravel()
    return Prior(
        centre.ravel(), changes, np.pad(groups, others, constant_values=_TOOL), constraints
    )


def _roomy(ten: FloatArray, lightest: float, radius: float) -> FloatArray:
    """Return a real body like this one, with some extent in every direction."""
    mass = max(ten[0], lightest)
    centre = ten[1:4] / mass
    moments, axes = np.linalg.eigh(to_pseudo(ten)[:3, :3] - mass * np.outer(centre, centre))
    shape = cloud(mass, centre, radius)
    shape[:3, :3] += axes * np.maximum(moments, 0) @ axes.T
    return shape


def _tool_changes(model: Model, mass: float, radius: float) -> FloatArray:
    """Return the changes that a tool would make at the tip, or else at each end of the tree."""
    ends = set(range(len(model.bodies))) - {body.parent for body in model.bodies}
    frames = [model.body_name(body) for body in sorted(ends)]
    if model.tip is not None and model.frame(model.tip).body != BASE:
        frames = [model.tip]
    changes = relative_changes(cloud(mass, np.zeros(3), radius))
    return np.hstack([_carried(model, frame, changes) for frame in frames])


def _carried(model: Model, frame: str, changes: FloatArray) -> FloatArray:
    """Return columns of parameters in a frame as columns of all the bodies' parameters."""
    body = model.frame(frame).body
    pose = link_from_frame(model, frame)
    result = np.zeros((len(model.bodies), *changes.shape))
    result[body] = from_pseudo(pose @ to_pseudo(changes.T) @ pose.T).T
    return result.reshape(-1, changes.shape[1])
