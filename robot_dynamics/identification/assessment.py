"""Judge a fit: predict what it did not see, and find out which parameters the data decided."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.diagnosis import doubts_about_data, doubts_about_fit
from robot_dynamics.identification.evidence import Evidence
from robot_dynamics.identification.fitting.drives import DRIVE_TERMS, drive_values
from robot_dynamics.identification.fitting.equations import rms
from robot_dynamics.identification.fitting.posterior import Posterior, covariance_of
from robot_dynamics.identification.fitting.prior import USUAL_WIDTH
from robot_dynamics.identification.fitting.pseudo_inertia import from_pseudo
from robot_dynamics.identification.fitting.values import (
    INERTIAL_TERMS,
    inertial_parameters,
    revealed_directions,
    split_values,
    value_names,
)
from robot_dynamics.identification.report import Report
from robot_dynamics.robot import Robot

_NARROWING = 3.0
"""A quantity is determined if the data narrow its usual uncertainty this many times."""

Payload = tuple[float, FloatArray, FloatArray]


def assess(
    evidence: Evidence, posterior: Posterior, fitted: Robot, payload: Payload | None
) -> Report:
    """Return the report on a fit."""
    equations, before = evidence.equations, evidence.before()
    after, in_file = _held_out(evidence, posterior)
    errors = {"measured": equations.torque, "error before": equations.torque - before}
    errors["held-out error"] = equations.torque - after
    if np.count_nonzero(evidence.coupling) > fitted.dof:
        errors["without coupling"] = equations.torque - in_file

    information, prior = posterior.information[0] * USUAL_WIDTH**2, posterior.prior
    if payload is None:
        names, changes = value_names(fitted.model), prior.changes
    else:
        names = [f"payload {term}" for term in INERTIAL_TERMS]
        changes = from_pseudo(prior.constraints.body_slopes[:, 0]).T
    is_known = _is_determined(information, changes)
    determined, undetermined = (tuple(compress(names, x)) for x in (is_known, ~is_known))
    paragraphs = [
        _about_filters(evidence),
        _errors(fitted, errors),
        _combinations(evidence, information, prior.changes),
        *(
            _arm(evidence.robot, fitted, is_known)
            if payload is None
            else _payload(payload, is_known)
        ),
    ]
    doubts = (*doubts_about_data(evidence), *doubts_about_fit(equations.torque, before, after))
    torques = (equations.torque, before, after)
    return Report(equations.t, *torques, determined, undetermined, doubts, "\n\n".join(paragraphs))


def _held_out(evidence: Evidence, posterior: Posterior) -> tuple[FloatArray, FloatArray]:
    """Return the predictions with the transmission, and with what a file can hold of it."""
    coupled, in_file = [], []
    for windows, x in posterior.held_out():
        part, values = evidence.equations.part(windows), posterior.prior.values(x)
        inertial, drives = split_values(evidence.robot.model, values)
        coupled.append(part.columns @ values)
        in_file.append(part.without_coupling(np.append(inertial, evidence.uncoupled(drives))))
    return np.concatenate(coupled), np.concatenate(in_file)


def _is_determined(information: FloatArray, changes: FloatArray) -> NDArray[Any]:
    covariance = covariance_of(information, np.ones(len(information)))
    before, after = np.sum(changes**2, axis=1), np.sum(changes @ covariance * changes, axis=1)
    return after * _NARROWING**2 < before


def _about_filters(evidence: Evidence) -> str:
    position, torque = evidence.cutoffs
    return (
        f"{len(evidence.equations)} windows from {evidence.equations.t[-1]:.1f} s at "
        f"{1 / evidence.step:.4g} Hz. "
        f"Cut-offs: positions {position:.3g} Hz, torques {torque:.3g} Hz."
    )


def _errors(robot: Robot, torques: dict[str, FloatArray]) -> str:
    sizes = np.array([[*rms(x), rms(x.ravel())] for x in torques.values()]).T
    rows = [
        [name, *map(_number, row)]
        for name, row in zip([*robot.joint_names, "all"], sizes, strict=True)
    ]
    table = _table([["RMS in N m or N", *torques], *rows])
    if "without coupling" in torques:
        table += "\nA robot file has a drive for each joint, so it gives the last column."
    return table


def _combinations(evidence: Evidence, information: FloatArray, changes: FloatArray) -> str:
    possible = revealed_directions(evidence.robot, evidence.coupling, changes).shape[1]
    found = min(np.sum(1 + np.linalg.eigvalsh(information) > _NARROWING**2), possible)
    return (
        f"The data determine {found} of the {possible} combinations of parameters that motion can "
        "reveal.\nThe rest stays near the robot's own values. "
        "A value with ? is not determined by itself."
    )


def _arm(robot: Robot, fitted: Robot, is_known: NDArray[Any]) -> list[str]:
    links, drives = split_values(robot.model, is_known)
    old, new = (inertial_parameters(each.compiled.bare)[:, 0] for each in (robot, fitted))
    link_rows = [
        [body.joint.child, _number(old[k]), _marked(new[k], links[k, 0]), _terms(links[k])]
        for k, body in enumerate(robot.model.bodies)
    ]
    drive_rows = [
        [name, *map(_marked, values, known)]
        for name, values, known in zip(
            robot.joint_names, drive_values(fitted.model).T, drives.T, strict=True
        )
    ]
    return [
        _table([["link", "kg before", "kg after ", "determined"], *link_rows]),
        _table([["joint", *(f"{term} " for term in DRIVE_TERMS)], *drive_rows]),
    ]


def _payload(payload: Payload, is_known: NDArray[Any]) -> list[str]:
    mass, com, inertia = payload
    rows = [
        ["payload in kg", _marked(mass, is_known[0]), "", ""],
        ["its centre in m", *map(_marked, com, is_known[1:4])],
        ["ixx iyy izz in kg m^2", *map(_marked, np.diag(inertia), is_known[[4, 6, 9]])],
    ]
    return [_table(rows)]


def _terms(is_known: NDArray[Any]) -> str:
    return " ".join(compress(INERTIAL_TERMS, is_known)) or "-"


def _number(value: float) -> str:
    return f"{round(value, 5) + 0.0:.4g}"


def _marked(value: float, is_known: bool) -> str:
    return _number(value) + (" " if is_known else "?")


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ([row[0].ljust(first), *map(str.rjust, row[1:], others)] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)
