"""Gravity and a payload as one vector, so that they are inputs of a kernel and not constants."""

from dataclasses import replace
from typing import Any

import numpy as np

from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.vectors import FloatArray, Vector
from robot_dynamics.model.model import Model

GRAVITY = Input("gravity", (3,), "x, y and z in the base frame")
_TENSOR_ENTRIES = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])


def load_input(payload_frame: str | None) -> Input:
    """Return the description of a load: gravity, then a payload if there is a frame for one."""
    return Input("load", (3 if payload_frame is None else 13,))


def loaded(model: Model, payload_frame: str | None, load: Vector) -> Model:
    """Return the model under a load."""
    if payload_frame is not None:
        payload = load[3:]
        inertia = Inertia(payload[0], payload[1:4], payload[_TENSOR_ENTRIES])
        model = model.with_payload(inertia, payload_frame)
    return replace(model, gravity=load[:3])


def payload_vector(mass: Any, com: Any, inertia: Any = None) -> FloatArray:
    """Check a payload (kg, m, kg m^2 about its centre) and return its part of a load."""
    kilograms = float(Input("the payload's mass", ()).single(mass))
    if kilograms < 0:
        raise RobotDynamicsError(f"the payload's mass is {kilograms}; it can't be negative.")
    centre = Input("the payload's com", (3,), "x, y and z in the frame").single(com)
    tensor = Input("the payload's inertia", (3, 3)).single(
        np.zeros((3, 3)) if inertia is None else inertia
    )
    noise = 1e-9 * np.abs(tensor).max()
    if np.abs(tensor - tensor.T).max() > noise or np.linalg.eigvalsh(tensor)[0] < -noise:
        raise RobotDynamicsError("the payload's inertia must be symmetric with no negative moment.")
    return np.concatenate(([kilograms], centre, tensor[np.triu_indices(3)]))
