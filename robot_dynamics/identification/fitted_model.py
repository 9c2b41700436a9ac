"""Put fitted values into a model's links and joints."""

from collections.abc import Mapping

import numpy as np

from robot_dynamics.algorithms.regressor import as_inertia, as_parameters
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.drives import DRIVE_TERMS, mimics_share
from robot_dynamics.identification.fitting.pseudo_inertia import from_pseudo, to_pseudo
from robot_dynamics.identification.fitting.values import link_from_frame
from robot_dynamics.model.mass.estimation import about_com
from robot_dynamics.model.model import Model
from robot_dynamics.model.saving import with_dynamics

_MOST_OF_A_BODY = 0.9
"""The share of a body, in any direction, that the links fixed to it may take."""


def with_values(model: Model, bodies: Mapping[int, FloatArray], drives: FloatArray) -> Model:
    """Return the model with these parameters for some of its bodies, and with these drives."""
    inertias = {link.name: link.inertia for link in model.links if link.name in model.estimated}
    for body, ten in bodies.items():
        inertias |= _shared_out(model, body, to_pseudo(ten))
    own = drives - mimics_share(model)
    own[:-1] = np.maximum(own[:-1], 0)
    joints = {
        joint.name: dict(zip(DRIVE_TERMS, values, strict=True))
        for joint, values in zip(model.coordinates, own.T.tolist(), strict=True)
    }
    return with_dynamics(model, inertias, joints)


def in_frame(model: Model, frame: str, body: FloatArray) -> Inertia:
    """Return a pseudo-inertia, given as its body's parameters are, in a frame on that body."""
    frame_from_link = np.linalg.inv(link_from_frame(model, frame))
    return about_com(as_inertia(from_pseudo(frame_from_link @ body @ frame_from_link.T)))


def _shared_out(model: Model, body: int, whole: FloatArray) -> dict[str, Inertia]:
    """The body's main link takes the change, and a tool or a locked finger on it keeps its own.

    Only if too little would be left for a real main link do the others become lighter.
    """
    from scipy.linalg import eigvalsh

    main = model.body_name(body)
    others = {
        link.name: link.inertia
        for link in model.links
        if link.inertia is not None and link.name != main and model.frame(link.name).body == body
    }
    rest = np.zeros((4, 4))
    for name, inertia in others.items():
        pose = link_from_frame(model, name)
        rest += pose @ to_pseudo(as_parameters(inertia.about_origin()).astype(float)) @ pose.T
    share = eigvalsh(rest, whole)[-1]
    if share < 1:
        return {main: in_frame(model, main, whole - rest)}
    kept = _MOST_OF_A_BODY / share
    lighter = {name: Inertia(kept * x.mass, x.com, kept * x.tensor) for name, x in others.items()}
    return {main: in_frame(model, main, whole - kept * rest), **lighter}
