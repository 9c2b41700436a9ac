"""`robot-dynamics info`: what was read from a robot's file."""

import argparse
import math
from collections import Counter, defaultdict
from dataclasses import asdict
from typing import Any

from robot_dynamics.cli.common.arguments import (
    add_degrees_argument,
    add_robot_arguments,
    robot_options,
)
from robot_dynamics.cli.common.output import add_json_argument, format_table, print_json
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.kernels.mass_checks import links_without_mass
from robot_dynamics.model.limits.changes import limit_sources
from robot_dynamics.model.loading import load_model
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link, SoftLimits

_SOFT_KEYS = ("soft_lower", "soft_upper", "stop_lower", "stop_upper")
_RARE = {"acceleration": math.inf, "jerk": math.inf, "torque_offset": 0}
"""Columns that are left out if every joint has this value."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add_degrees_argument(parser)
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Print the tree, the joints, where their limits came from, the masses and every warning."""
    model = load_model(args.robot, **robot_options(args))
    if args.json:
        print_json(_description(model, args.degrees))
        return 0
    remarks = [
        *(f"warning: {warning}" for warning in _warnings(model)),
        *(f"note: {note}" for note in model.notes),
    ]
    joints = _joints(model, args.degrees), _soft_limits(model, args.degrees), _sources(model)
    sections = (_summary(model), _tree(model), *joints, "\n".join(remarks))
    print("\n\n".join(filter(None, sections)))
    return 0


def _warnings(model: Model) -> list[str]:
    warnings = list(model.warnings)
    if weightless := links_without_mass(model):
        warnings.append(
            f"these links have no mass: {list_names(weightless)}. Kinematics needs none; "
            "for dynamics, add them or use --estimate-inertia."
        )
    return warnings


def _description(model: Model, degrees: bool) -> dict[str, Any]:
    return {
        "name": model.name,
        "base": model.base,
        "tip": model.tip,
        "dof": model.dof,
        "joint_names": [joint.name for joint in model.coordinates],
        "gravity": model.gravity,
        "angle_unit": "deg" if degrees else "rad",
        "joints": [
            {"name": j.name, "type": j.type_name, "parent": j.parent, "child": j.child}
            | _numbers(j, degrees)
            | {"mimic": asdict(j.mimic) if j.mimic else None}
            | dict(zip(_SOFT_KEYS, _soft_numbers(j, degrees), strict=True))
            | {"limit_sources": limit_sources(model, j)}
            for j in model.joints
        ],
        "links": [
            {
                "name": link.name,
                "mass": link.inertia.mass if link.inertia else None,
                "estimated": link.inertia is not None and link.name in model.estimated,
                "collisions": len(link.collisions),
            }
            for link in model.links
        ],
        "warnings": _warnings(model),
        "notes": model.notes,
    }


def _scale(joint: Joint, degrees: bool) -> float:
    return 180 / math.pi if degrees and joint.type is JointType.REVOLUTE else 1.0


def _numbers(joint: Joint, degrees: bool) -> dict[str, float]:
    kinematic = ("lower", "upper", "velocity", "acceleration", "jerk")
    return {
        **{key: getattr(joint.limits, key) * _scale(joint, degrees) for key in kinematic},
        "effort": joint.limits.effort,
        **{
            key: getattr(joint, key) for key in ("damping", "friction", "armature", "torque_offset")
        },
    }


def _soft_numbers(joint: Joint, degrees: bool) -> list[float]:
    soft = joint.soft_limits or SoftLimits()
    return [x * _scale(joint, degrees) for x in (soft.lower, soft.upper, *joint.stops)]


def _summary(model: Model) -> str:
    try:
        tip = model.frame_name(None)
    except RobotDynamicsError as error:
        tip = str(error)
    mass = sum(link.inertia.mass for link in model.links if link.inertia)
    rows = [
        ("robot", model.name + (f", from a {model.dh.convention} DH table" if model.dh else "")),
        ("joints", str(model.dof)),
        ("base", model.base),
        ("tip", tip),
        ("mass", f"{mass:.6g} kg"),
        ("gravity", " ".join(f"{round(x, 6) + 0.0:g}" for x in model.gravity) + " m/s^2"),
    ]
    return format_table(rows, text_columns=2)


def _tree(model: Model) -> str:
    """Only branches are indented, so that a long chain stays narrow."""
    waiting = Counter(joint.parent for joint in model.joints)
    forks = {name for name, count in waiting.items() if count > 1}
    indents = {model.base: ""}
    rows = [(model.base, "", _mass(model, model.links[0]))]
    for joint, link in zip(model.joints, model.links[1:], strict=True):
        waiting[joint.parent] -= 1
        indent = indents[joint.parent]
        branch, below = "", ""
        if joint.parent in forks:
            branch, below = ("|- ", "|  ") if waiting[joint.parent] else ("`- ", "   ")
        indents[link.name] = indent + below
        rows.append((indent + branch + link.name, _carrier(model, joint), _mass(model, link)))
    return format_table(rows, ("link", "on joint", "mass (kg)"), text_columns=2)


def _carrier(model: Model, joint: Joint) -> str:
    kind = joint.type_name
    if joint.name in dict(model.locked):
        kind = f"locked at {dict(model.locked)[joint.name]:g}"
    if mimic := joint.mimic:
        offset = f" {mimic.offset:+g}" if mimic.offset else ""
        kind += f", {mimic.multiplier:g} * {mimic.leader}{offset}"
    return f"{joint.name} ({kind})"


def _mass(model: Model, link: Link) -> str:
    if link.inertia is None:
        return ""
    return f"{'estimated ' if link.name in model.estimated else ''}{link.inertia.mass:.5g}"


def _joints(model: Model, degrees: bool) -> str:
    numbers = [_numbers(joint, degrees) for joint in model.coordinates]
    if not numbers:
        return ""
    unused = {key for key, none in _RARE.items() if all(own[key] == none for own in numbers)}
    keys = [key for key in numbers[0] if key not in unused]
    rows = []
    for index, (joint, own) in enumerate(zip(model.coordinates, numbers, strict=True), start=1):
        unit = "m" if joint.type is JointType.PRISMATIC else "deg" if degrees else "rad"
        rows.append((f"q{index}", joint.name, unit, *(_short(own[key]) for key in keys)))
    return format_table(rows, ("", "joint", "unit", *keys), text_columns=3)


def _short(number: float) -> str:
    return f"{number:.5g}" if math.isfinite(number) else "-"


def _soft_limits(model: Model, degrees: bool) -> str:
    joints = [joint for joint in model.coordinates if joint.soft_limits]
    if not joints:
        return ""
    rows = [(joint.name, *map(_short, _soft_numbers(joint, degrees))) for joint in joints]
    table = format_table(rows, ("joint", *(key.replace("_", " ") for key in _SOFT_KEYS)))
    if any(joint.hard_range for joint in joints):
        return f"{table}\nIK and planning stay inside the soft limits."
    return f"{table}\nWith --soft-limits, IK and planning stay inside the soft limits."


def _sources(model: Model) -> str:
    """Name the joints only where a kind of limit doesn't come from one place for all."""
    joints: dict[tuple[str, str], list[str]] = defaultdict(list)
    for joint in model.coordinates:
        for kind, source in limit_sources(model, joint).items():
            joints[source, kind].append(joint.name)
    kinds: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (source, kind), names in joints.items():
        kinds[source, "all" if len(names) == model.dof else list_names(names)].append(kind)
    rows = [(", ".join(own), source, names) for (source, names), own in kinds.items()]
    return format_table(rows, ("limits", "from", "joints"), text_columns=3) if rows else ""
