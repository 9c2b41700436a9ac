"""Putting links and joints, as a file lists them, into the order and form that a model needs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.parts import Joint, JointType, Link, Mimic


def as_tree(
    links: Sequence[Link], joints: Sequence[Joint]
) -> tuple[tuple[Link, ...], tuple[Joint, ...]]:
    """Check that the parts form one tree, and return them depth first."""
    input_limits.require_at_most(len(links), input_limits.LINKS, "links")
    moving = sum(joint.type is not JointType.FIXED for joint in joints)
    input_limits.require_at_most(moving, input_limits.MOVING_JOINTS, "moving joints")
    _require_distinct("link", (link.name for link in links))
    _require_distinct("joint", (joint.name for joint in joints))
    tree_links, tree_joints = subtree(links, joints, _root(links, joints))
    if len(tree_joints) < len(joints):
        reached = set(tree_joints)
        raise _loop(joint.name for joint in joints if joint not in reached)
    return tree_links, tree_joints


def subtree(
    links: Sequence[Link], joints: Sequence[Joint], root: str
) -> tuple[tuple[Link, ...], tuple[Joint, ...]]:
    """Return `root` and what it carries, depth first, with siblings in their given order."""
    carried = defaultdict(list)
    for joint in reversed(joints):
        carried[joint.parent].append(joint)
    ordered, waiting = [], list(carried[root])
    while waiting:
        ordered.append(waiting.pop())
        waiting += carried[ordered[-1].child]
    by_name = {link.name: link for link in links}
    return (by_name[root], *(by_name[joint.child] for joint in ordered)), tuple(ordered)


def joints_above(joints: Sequence[Joint], link: str) -> list[Joint]:
    """Return the joints from `link` back to the root."""
    carrier = {joint.child: joint for joint in joints}
    path = []
    while link in carrier:
        path.append(carrier[link])
        link = path[-1].parent
    return path


def with_direct_mimics(joints: Sequence[Joint]) -> tuple[Joint, ...]:
    """Return the joints with each mimic of a mimic tied to the joint that leads them both."""
    mimics = {joint.name: joint.mimic for joint in joints if joint.mimic}
    return tuple(
        replace(joint, mimic=_direct_mimic(joint.name, mimics)) if joint.mimic else joint
        for joint in joints
    )


def _direct_mimic(name: str, mimics: Mapping[str, Mimic]) -> Mimic:
    mimic, seen = mimics[name], {name}
    while mimic.leader in mimics:
        if mimic.leader in seen:
            raise RobotDynamicsError(
                f"these joints mimic each other in a circle: {list_names(sorted(seen))}."
            )
        seen.add(mimic.leader)
        inner = mimics[mimic.leader]
        offset = mimic.multiplier * inner.offset + mimic.offset
        mimic = Mimic(inner.leader, mimic.multiplier * inner.multiplier, offset)
        if max(abs(mimic.multiplier), abs(mimic.offset)) > input_limits.MAGNITUDE:
            raise RobotDynamicsError(f"joint {name!r} mimics with a factor that is too large.")
    return mimic


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise RobotDynamicsError(f"{count} {kind}s are named {name!r}; names must differ.")


def _root(links: Sequence[Link], joints: Sequence[Joint]) -> str:
    names = dict.fromkeys(link.name for link in links)
    carrier: dict[str, str] = {}
    for joint in joints:
        for role, link in (("parent link", joint.parent), ("child link", joint.child)):
            if link not in names:
                raise RobotDynamicsError(f"joint {joint.name!r}: {unknown_name(role, link, names)}")
        if joint.child in carrier:
            raise RobotDynamicsError(
                f"link {joint.child!r} is the child of both {carrier[joint.child]!r} and "
                f"{joint.name!r}. A robot is a tree: cut the loop, and use <mimic> to close it."
            )
        carrier[joint.child] = joint.name
    roots = [name for name in names if name not in carrier]
    if not roots:
        raise _loop(carrier.values())
    if len(roots) > 1:
        raise RobotDynamicsError(
            f"only one link may be the root, but no joint carries these: {list_names(roots)}."
        )
    return roots[0]


def _loop(joint_names: Iterable[str]) -> RobotDynamicsError:
    return RobotDynamicsError(
        f"a robot is a tree, but there is a loop among the joints {list_names(joint_names)}."
    )
