"""Putting new masses and drives into a model, and into the text of the user's file alike."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.model.dh import rewriting as dh_rewriting
from robot_dynamics.model.dh.reader import read_table
from robot_dynamics.model.model import Model
from robot_dynamics.model.urdf import rewriting as urdf_rewriting
from robot_dynamics.model.urdf.writer import to_urdf

_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*""")


def with_dynamics(
    model: Model, inertias: Mapping[str, Inertia | None], joints: Mapping[str, Mapping[str, float]]
) -> Model:
    """Return the model with these links' inertias, and these fields of joints, such as `damping`.

    Of a DH robot, only the DH frames can hold an inertia.
    """
    drives = {name: {key: float(x) for key, x in own.items()} for name, own in joints.items()}
    model = replace(
        model,
        links=tuple(replace(k, inertia=inertias.get(k.name, k.inertia)) for k in model.links),
        joints=tuple(replace(j, **drives.get(j.name, {})) for j in model.joints),  # type: ignore[arg-type]
        estimated=model.estimated - inertias.keys(),
    )
    if model.urdf_text is not None:
        text = urdf_rewriting.with_dynamics(model.urdf_text, inertias, drives)
        return replace(model, urdf_text=text)
    if model.dh is None or model.dh_text is None:
        return replace(model, dh=None)  # An earlier release's pickle holds no text to change.
    if lost := [name for name, own in inertias.items() if own and name not in model.dh.frames[1:]]:
        raise RobotDynamicsError(f"a DH file has no place for the mass of {list_names(lost)}.")
    text = dh_rewriting.with_dynamics(model.dh_text, model.dh, inertias, drives)
    return replace(model, dh_text=text, dh=read_table(text, model.name)[0])


def file_text(model: Model, path: str | os.PathLike[str] | None = None) -> str:
    """Return the model's file, to be saved in UTF-8 at `path`, whose ending chooses the format.

    It is the whole file, without the options that the model was loaded with. Only a DH robot
    as URDF has no such file, and is written as `to_urdf` writes it.
    """
    suffix = "" if path is None else Path(path).suffix.lower()
    if model.dh_text is not None and suffix not in (".urdf", ".xacro", ".xml"):
        return model.dh_text
    if suffix in (".yaml", ".yml"):
        raise RobotDynamicsError(f"{model.name} has no DH file to write; name a .urdf file.")
    if model.urdf_text is None:
        return to_urdf(model)
    text = _ENCODING.sub(r"\1UTF-8", model.urdf_text)
    if path is None or model.path is None:
        return text
    return urdf_rewriting.moved(text, Path(model.path).parent, Path(os.path.abspath(path)).parent)
