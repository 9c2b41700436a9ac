"""The `joint_limits.yaml` of MoveIt and of ros2_control, or a dict of the same form."""

import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.dh.document import FLAGS, Node, as_node, parse_document
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import decode, located, read_bytes
from robot_dynamics.model.limits.changes import MAGNITUDES, changed_joint, with_soft_limits
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, SoftLimits
from robot_dynamics.model.urdf.packages import PackageFinder

_SECTION = "joint_limits"
_SOFT_KEYS = {
    "soft_lower_limit": "lower",
    "soft_upper_limit": "upper",
    "k_position": "k_position",
    "k_velocity": "k_velocity",
}
_KEYS = (
    *(f"has_{kind}_limits" for kind in ("position", *MAGNITUDES, "deceleration", "soft")),
    *(f"max_{kind}" for kind in ("position", *MAGNITUDES, "deceleration")),
    *("min_position", "angle_wraparound", *_SOFT_KEYS),
)
_UNIT_TAGS = {"!degrees": "deg", "!radians": "rad", "!meters": "m", "!millimeters": "mm"}
"""Xacro's tags, which makers' files use since xacro reads them too."""
_INFINITE = re.compile(r"[-+]?(\.?inf(inity)?|[\d.]+e\+?(1[6-9]|[2-9]\d|[1-9]\d\d))", re.IGNORECASE)
"""Also 1e16 and more, which programs write for no limit."""
_LARGEST_LIKELY_RADIANS = 8.1 * math.pi


def with_limits_file(
    model: Model, source: object, finder: PackageFinder, known: Collection[str]
) -> Model:
    """Return the model with the limits in a file or a dict.

    `known` names the joints in the robot's file, of which the model may have lost some.
    """
    if isinstance(source, Mapping):
        with located("limits"):
            return _applied(model, as_node(source), "limits", known)
    if not isinstance(source, str | os.PathLike):
        raise RobotDynamicsError(
            f"`limits` is the path of a joint_limits.yaml, or a dict; not {source!r:.80}."
        )
    name = os.fsdecode(source)
    path = ("://" in name and finder.file(name)) or Path(os.path.expanduser(name))
    with located(name):
        text = decode(read_bytes(path, input_limits.DH_BYTES))
        if text.lstrip().startswith("<"):
            raise RobotDynamicsError("this is XML, but `limits` takes a joint_limits.yaml.")
        return _applied(model, parse_document(text, _UNIT_TAGS), path.name, known)


def _applied(model: Model, document: Node, source: str, known: Collection[str]) -> Model:
    entries = _joint_entries(document, known)
    warnings = _unknown_joints(model, entries, known)
    joints = []
    for joint in model.joints:
        if joint.name in entries and joint.type is not JointType.FIXED:
            with located(f"joint {joint.name!r}"):
                entry = _Entry(joint, entries[joint.name])
                joints.append(entry.changed_joint(source))
            warnings += entry.warnings
        else:
            joints.append(joint)
    model = replace(model, joints=tuple(joints), notes=(*model.notes, *_scaling_notes(document)))
    return model.with_warnings(*(f"{source}: {warning}" for warning in warnings))


def _joint_entries(document: Node, known: Collection[str]) -> dict[str, Node]:
    """Return each joint's keys. They may be dotted, or under a node's `ros__parameters`."""
    is_bare = not document.entries().keys().isdisjoint(known)
    entries: dict[str, dict[str, Node]] = {}
    for path, node in document.leaves(f".{_SECTION}" if is_bare else ""):
        found = re.fullmatch(rf".*\.{_SECTION}\.(.*)", path, re.IGNORECASE | re.DOTALL)
        if not found or _is_scaling(path) or (node.is_empty and _is_a_joint(found[1], known)):
            continue
        name, _, key = found[1].rpartition(".")
        if not name:
            raise node.error(
                f"{key!r:.80} needs keys such as 'max_velocity: 1' indented under a joint's name."
            )
        if entries.setdefault(name, {}).setdefault(key, node).content != node.content:
            raise node.error(f"{key} of {name!r} is given twice, with different values.")
    if not entries:
        raise RobotDynamicsError(
            f"no joint's limits are in it. They go under '{_SECTION}:' and the joint's name, as "
            f"in {_SECTION}: {{joint1: {{has_velocity_limits: true, max_velocity: 1.5}}}}."
        )
    return {name: Node(keys, next(iter(keys.values())).line) for name, keys in entries.items()}


def _unknown_joints(model: Model, entries: Mapping[str, Node], known: Collection[str]) -> list[str]:
    """An unknown name may be a slip, and a limit lost, unless every joint has its own entry."""
    unknown = [name for name in entries if name not in known]
    names = [joint.name for joint in model.coordinates]
    if unknown and not entries.keys() >= set(names):
        others = f" Also unknown: {list_names(unknown[1:])}." if unknown[1:] else ""
        raise entries[unknown[0]].error(unknown_name("joint", unknown[0], names) + others)
    warning = f"the robot lacks these joints, so their limits are unused: {list_names(unknown)}."
    return [warning] if unknown else []


def _is_a_joint(path: str, known: Collection[str]) -> bool:
    return path in known or "." not in path


def _is_scaling(path: str) -> bool:
    return path.lower().endswith("_scaling_factor")


def _scaling_notes(document: Node) -> list[str]:
    names = [path.rpartition(".")[2] for path, _ in document.leaves() if _is_scaling(path)]
    note = f"not applied, since a move's `speed` does that here: {list_names(names)}."
    return [note] if names else []


class _Entry:
    """What the file says of one joint. A value counts unless its `has_` flag is false."""

    def __init__(self, joint: Joint, node: Node) -> None:
        self._joint, self._nodes = joint, node.fields(_KEYS)
        self._kind = Kind.ANGLE if joint.type is JointType.REVOLUTE else Kind.LENGTH
        self.warnings: list[str] = []

    def changed_joint(self, source: str) -> Joint:
        values = self._range()
        for kind in MAGNITUDES:
            values |= self._magnitude(kind)
        if braking := self._values("deceleration", "max_deceleration"):
            speeding = values.get("acceleration", self._joint.limits.acceleration)
            values["acceleration"] = min(speeding, abs(braking["max_deceleration"]))
        if values and self._joint.mimic:
            self._warn_if_tighter_than_before(values, self._joint.mimic.leader)
        return self._with_soft_limits(changed_joint(self._joint, values, source), source)

    def _range(self) -> dict[str, float]:
        given = self._values("position", "min_position", "max_position")
        if self._flag("position") is False and any(map(math.isfinite, self._joint.stops)):
            self._warn("has_position_limits is false, but the range in the robot's file is kept")
        finite = [abs(value) for value in given.values() if math.isfinite(value)]
        if self._kind is Kind.ANGLE and max(finite, default=0) > _LARGEST_LIKELY_RADIANS:
            self._warn(f"{max(finite):g} is read in radians, but looks like degrees")
        return {"lower" if key == "min_position" else "upper": x for key, x in given.items()}

    def _magnitude(self, kind: str) -> dict[str, float]:
        key, before = f"max_{kind}", getattr(self._joint.limits, kind)
        if self._flag(kind) is False and math.isfinite(before):
            self._warn(f"has_{kind}_limits is false, which turns off its limit of {before:g}")
            return {kind: math.inf}
        value = self._values(kind, key).get(key)
        if value is None and self._flag(kind) and math.isinf(before):
            raise self._nodes[f"has_{kind}_limits"].error(
                f"has_{kind}_limits is true, but {key} is missing."
            )
        if value is not None and value <= 0:
            raise self._nodes[key].error(
                f"{key} is {value:g}; it must be above zero. For no limit, write "
                f"'has_{kind}_limits: false'."
            )
        return {} if value is None else {kind: value}

    def _with_soft_limits(self, joint: Joint, source: str) -> Joint:
        given = {_SOFT_KEYS[key]: x for key, x in self._values("soft", *_SOFT_KEYS).items()}
        if self._flag("soft") is False and joint.soft_limits:
            self._warn("has_soft_limits is false, which turns off its soft limits")
            return with_soft_limits(joint, None, source)
        if not given.keys() & {"lower", "upper"}:
            return joint
        soft = replace(joint.soft_limits or SoftLimits(), **given)
        if soft.lower >= soft.upper:
            raise RobotDynamicsError("soft_lower_limit must be below soft_upper_limit.")
        return with_soft_limits(joint, soft, source)

    def _warn_if_tighter_than_before(self, values: Mapping[str, float], leader: str) -> None:
        limits = self._joint.limits
        if any(
            values.get(kind, math.inf) < getattr(limits, kind) < math.inf for kind in MAGNITUDES
        ):
            self._warn(f"it mimics {leader}, so only the limits of that joint count")

    def _flag(self, kind: str) -> bool | None:
        key = f"has_{kind}_limits"
        with located(key):
            return self._nodes[key].choice("value", FLAGS) if key in self._nodes else None

    def _values(self, kind: str, *keys: str) -> dict[str, float]:
        if self._flag(kind) is False:
            return {}
        return {key: self._number(key) for key in keys if key in self._nodes}

    def _number(self, key: str) -> float:
        node, quantities = self._nodes[key], Quantities("rad", "m")
        with located(key):
            if _INFINITE.fullmatch(node.text()):
                return -math.inf if node.text().startswith("-") else math.inf
            kind = Kind.SI if key in ("max_effort", "k_position", "k_velocity") else self._kind
            return float(quantities.scope.value(quantities.read_rate(node, kind, signed=True)))

    def _warn(self, message: str) -> None:
        self.warnings.append(f"{self._joint.name}: {message}.")
