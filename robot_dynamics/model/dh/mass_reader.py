"""The mass, centre of mass and inertia of one row of a DH file."""

import numpy as np

from robot_dynamics.model.dh.document import Node
from robot_dynamics.model.dh.expressions import ZERO
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.dh.table import ORIGIN, Expressions, MassProperties, Solid
from robot_dynamics.model.files.reading import located

_TENSOR_KEYS = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")
_SHAPE_KEYS = {
    "point": (),
    "rod": ("length", "axis"),
    "cylinder": ("radius", "length", "axis"),
    "box": ("size",),
}
_POINT = Solid("box", ORIGIN)


def read_mass_properties(fields: dict[str, Node], quantities: Quantities) -> MassProperties | None:
    """Return what a joint's fields say of its link's mass, or None if they say nothing."""
    if "mass" not in fields:
        for key in ("com", "inertia"):
            if key in fields:
                raise fields[key].error(f"{key} is given without a mass; add 'mass'.")
        return None
    with located("mass"):
        mass = quantities.read(fields["mass"], Kind.MASS, signed=False)
    with located("com"):
        com = quantities.read_three(fields["com"], Kind.LENGTH) if "com" in fields else ORIGIN
    with located("inertia"):
        inertia = _inertia(fields["inertia"], quantities) if "inertia" in fields else _POINT
    return MassProperties(mass, com, inertia)


def _inertia(node: Node, quantities: Quantities) -> Solid | Expressions:
    if isinstance(node.content, list):
        return _listed_tensor(node, quantities)
    if isinstance(node.content, str):
        if node.text().lower() in ("point", "0"):
            return _POINT
        raise node.error(
            "write [ixx, iyy, izz], a 3 x 3 matrix, {ixx: ..., ixy: ...}, 'point', or a shape "
            "such as {shape: rod, length: 0.4, axis: x}."
        )
    if any(key.lower() == "shape" for key in node.content):
        return _solid(node, quantities)
    fields = node.fields([*dict.fromkeys(_TENSOR_KEYS), "shape"])
    return tuple(
        quantities.read(fields[key], Kind.SI, signed=key[1] != key[2]) if key in fields else ZERO
        for key in _TENSOR_KEYS
    )


def _listed_tensor(node: Node, quantities: Quantities) -> Expressions:
    if len(node.items()) == 6:
        raise node.error(
            "six values could be in any order, or be three with decimal commas. "
            "Name them: {ixx: ..., ixy: ..., ixz: ..., iyy: ..., iyz: ..., izz: ...}."
        )
    if not isinstance(node.items(3)[0].content, list):
        x, y, z = quantities.read_three(node, Kind.SI, signed=False)
        return (x, ZERO, ZERO, ZERO, y, ZERO, ZERO, ZERO, z)
    entries = tuple(e for row in node.items(3) for e in quantities.read_three(row, Kind.SI))
    tensor = np.reshape([quantities.scope.value(entry) for entry in entries], (3, 3))
    if np.abs(tensor - tensor.T).max() > 1e-9 * np.abs(tensor).max():
        raise node.error("the matrix is not symmetric.")
    if tensor.diagonal().min() < 0:
        raise node.error("the matrix has a negative moment on its diagonal.")
    return entries


def _solid(node: Node, quantities: Quantities) -> Solid:
    named = next(value for key, value in node.entries().items() if key.lower() == "shape")
    keys = named.choice("shape", _SHAPE_KEYS)
    fields = node.fields(("shape", *keys))
    if missing := [key for key in keys if key not in fields]:
        raise node.error(f"a {named.text()} needs {' and '.join(map(repr, missing))}.")
    if "size" in fields:
        return Solid("box", quantities.read_three(fields["size"], Kind.LENGTH, signed=False))
    if "axis" not in fields:
        return _POINT
    lengths = tuple(
        quantities.read(fields[key], Kind.LENGTH, signed=False) if key in fields else ZERO
        for key in ("radius", "length")
    )
    return Solid("cylinder", lengths, fields["axis"].choice("axis", {"x": 0, "y": 1, "z": 2}))
