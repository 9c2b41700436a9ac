"""`identify`, from its arguments to its result."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import amounts, per_joint, positive
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.assessment import assess
from robot_dynamics.identification.diagnosis import doubts_about_data
from robot_dynamics.identification.evidence import Evidence, ReadingOptions, read_evidence
from robot_dynamics.identification.fitted_model import in_frame, with_values
from robot_dynamics.identification.fitting.drives import coupling_of, drive_torque, drive_values
from robot_dynamics.identification.fitting.posterior import Weights, weigh
from robot_dynamics.identification.fitting.prior import payload_alone, whole_arm
from robot_dynamics.identification.fitting.pseudo_inertia import to_pseudo
from robot_dynamics.identification.fitting.values import inertial_parameters, split_values
from robot_dynamics.identification.recordings.recording import Source
from robot_dynamics.identification.report import Report
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.kernels.mass_checks import require_mass
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.model.saving import file_text
from robot_dynamics.robot import Robot
from robot_dynamics.whole_files import writable_path, write_whole


class Payload(NamedTuple):
    """The arguments of `Robot.with_payload`: kg, m, and kg m^2 about the centre."""

    mass: float
    com: FloatArray
    inertia: FloatArray


@dataclass(frozen=True, eq=False)
class Fit:
    """The identified `robot`, the `payload` if that alone was fitted, and the `report`."""

    robot: Robot
    payload: Payload | None
    report: Report = field(repr=False)
    _saved: Model = field(repr=False)
    _coupling: FloatArray = field(repr=False)
    _drives: FloatArray = field(repr=False)

    def torque(self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike) -> FloatArray:
        """Return the torques that the drives must give, with friction, offsets and any coupling."""
        with_own_armature = self.robot.inverse_dynamics(q, qd, qdd)
        model = self.robot.model
        speeds, rates = joint_input(model, "qd").batch(qd), joint_input(model, "qdd").batch(qdd)
        of_links = with_own_armature - drive_values(model)[0] * rates
        return of_links + drive_torque(self._coupling, self._drives, speeds, rates)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the robot's own file with the fitted values in it, as .urdf or, from DH, .yaml."""
        file = writable_path(path)
        write_whole({file: lambda stream: stream.write(file_text(self._saved, file).encode())})


def identify(
    robot: Robot,
    recordings: Source | Sequence[Source],
    transmission: ArrayLike | None = None,
    *,
    payload: bool = False,
    position_cutoff: float | None = None,
    torque_cutoff: float | None = None,
    noise: ArrayLike | None = None,
    uncertainty: float | None = None,
    columns: Mapping[str, Any] | None = None,
    topic: str | None = None,
) -> Fit:
    """Fit the links, armature, friction and torque offsets to recordings, or a payload alone.

    A recording is a `Recording`, a log, or the path of a CSV file or a bag. `transmission` is the
    matrix in motor angles = transmission @ q. The cut-offs (Hz), each joint's torque `noise`, and
    the relative `uncertainty` of the robot's own values are chosen from the data unless given.
    """
    if not isinstance(robot, Robot) or not robot.dof:
        raise RobotDynamicsError(
            f"robot must be a Robot with a joint that moves; not {robot!r:.80}."
        )
    coupling, weights = coupling_of(robot.model, transmission), _weights(robot, noise, uncertainty)
    frame = None
    if payload:  # The robot's own drives stay, and those are not coupled.
        frame, coupling = _payload_frame(robot), np.eye(robot.dof)
    options = ReadingOptions(
        _unless_none("position_cutoff", position_cutoff),
        _unless_none("torque_cutoff", torque_cutoff),
        columns,
        topic,
    )
    evidence = read_evidence(robot, coupling, recordings, options)
    try:
        fit = _fitted(evidence, weights, frame)
    except np.linalg.LinAlgError as error:
        doubts = "".join(f" Also, {doubt}" for doubt in doubts_about_data(evidence))
        raise RobotDynamicsError(f"no real arm comes near these recordings.{doubts}") from error
    for message in fit.report.warnings:
        warnings.warn(message, RobotDynamicsWarning, stacklevel=2)
    return fit


def _fitted(evidence: Evidence, weights: Weights, payload_frame: str | None) -> Fit:
    robot = evidence.robot
    if payload_frame is None:
        prior = whole_arm(robot, evidence.drive_scales())
    else:
        prior = payload_alone(robot, payload_frame)
    posterior = weigh(evidence.equations, prior, evidence.coupling, weights)
    inertial, drives = split_values(robot.model, prior.values(posterior.best))
    if payload_frame is None:
        saved, payload = _with_everything(evidence, inertial, drives), None
        fitted = Robot.from_compiled(robot.compiled.with_model(saved))
    else:
        saved, payload = _with_payload(robot.compiled.bare, payload_frame, inertial)
        fitted = robot.with_payload(*payload)
    report = assess(evidence, posterior, fitted, payload)
    return Fit(fitted, payload, report, saved, evidence.coupling, drives)


def _unless_none(name: str, value: float | None) -> float | None:
    return None if value is None else positive(name, value)


def _weights(robot: Robot, noise: ArrayLike | None, uncertainty: float | None) -> Weights:
    deviations = None if noise is None else per_joint(robot, "noise", amounts("noise", noise))
    if deviations is not None:
        positive("noise", deviations.min())
    return Weights(deviations, _unless_none("uncertainty", uncertainty))


def _payload_frame(robot: Robot) -> str:
    require_mass(robot.compiled.bare)
    tip = robot.model.frame_name(None)
    if robot.model.frame(tip).body == BASE:
        raise RobotDynamicsError(f"no joint moves the tip {tip}, so none would feel a payload.")
    return tip


def _with_everything(evidence: Evidence, inertial: FloatArray, drives: FloatArray) -> Model:
    """A payload that the robot was known to carry stays apart from its links."""
    robot, bare = evidence.robot, evidence.robot.compiled.bare
    carried = inertial_parameters(robot.model) - inertial_parameters(bare)
    return with_values(bare, dict(enumerate(inertial - carried)), evidence.uncoupled(drives))


def _with_payload(bare: Model, frame: str, inertial: FloatArray) -> tuple[Model, Payload]:
    """Return the model with the payload as a part of its link, and the payload itself."""
    body = bare.frame(frame).body
    added = in_frame(bare, frame, to_pseudo(inertial[body] - inertial_parameters(bare)[body]))
    payload = Payload(float(added.mass), np.array(added.com), np.array(added.tensor))
    return with_values(bare, {body: inertial[body]}, drive_values(bare)), payload
