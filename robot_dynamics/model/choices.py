"""Checking the options that a model is loaded with, and applying them."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model import editing, tips
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.limits.changes import within_soft_limits
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import JointType
from robot_dynamics.model.urdf.packages import PackageFinder

LimitsSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Choices:
    """The user's options for loading a robot, not yet checked."""

    base: str | None
    tip: str | None
    lock: Mapping[str, float] | None
    limits: LimitsSource | None
    soft_limits: bool
    tool: ArrayLike | None
    estimate_inertia: bool

    def apply(self, model: Model, unsupported: Mapping[str, str]) -> Model:
        """Return the chosen part of a model. `unsupported` names its floating and planar joints."""
        for role, name in (("base", self.base), ("tip", self.tip)):
            if name is not None:
                editing.require_link(model, f"{role} link", name)
        positions = self._positions(model, unsupported)
        model = model.with_warnings(*_range_warnings(model, positions))
        model = editing.with_locked_joints(model, positions)
        loose = {name: kind for name, kind in unsupported.items() if name not in positions}
        if self.base is not None:
            model = self._rooted(model, self.base, loose)
        _require_supported(model, loose)
        if model.dof == 0:
            model = model.with_warnings("no joint moves.")
        is_named = self.tip is not None or (model.tip is not None and model.dh is None)
        model = replace(model, tip=self._tip(model))
        return model if is_named else model.with_warnings(*tips.jaw_warnings(model))

    def limited(self, model: Model, finder: PackageFinder, known: Collection[str]) -> Model:
        """Return the model with the chosen limits. `known` names the joints in its file."""
        if self.soft_limits not in (True, False):
            raise RobotDynamicsError(
                f"`soft_limits` is True or False, not {self.soft_limits!r:.80}."
            )
        if self.limits is not None:
            from robot_dynamics.model.limits.reader import with_limits_file

            model = with_limits_file(model, self.limits, finder, known)
        return within_soft_limits(model) if self.soft_limits else model

    def _positions(self, model: Model, unsupported: Mapping[str, str]) -> dict[str, float]:
        if self.lock is None:
            return {}
        if not isinstance(self.lock, Mapping):
            raise RobotDynamicsError("`lock` maps joint names to positions, as in {'finger': 0}.")
        names = [j.name for j in model.joints if j.type is not JointType.FIXED] + [*unsupported]
        for name, value in self.lock.items():
            if name not in names:
                raise RobotDynamicsError(f"can't lock: {unknown_name('moving joint', name, names)}")
            if not isinstance(value, Real) or not abs(value) <= input_limits.MAGNITUDE:
                raise RobotDynamicsError(f"can't lock {name!r} at {value!r:.60}: give a number.")
            if name in unsupported and value != 0:
                raise RobotDynamicsError(
                    f"the {unsupported[name]} joint {name!r} can be locked only at 0, its origin."
                )
        return {name: float(value) for name, value in self.lock.items()}

    def _rooted(self, model: Model, base: str, loose: Mapping[str, str]) -> Model:
        # A floating joint is no rigid attachment, so it must not be turned round.
        joints = [
            replace(j, type=JointType.PRISMATIC) if j.name in loose else j for j in model.joints
        ]
        model = replace(model, joints=tuple(joints))
        is_beside = editing.is_side_branch(model, base, self.tip)
        return editing.with_base(model, base, turn_fixed_joints=is_beside)

    def _tip(self, model: Model) -> str | None:
        names = {link.name for link in model.links}
        if self.tip is None:
            return model.tip if model.tip in names else tips.obvious_tip(model)
        if self.tip not in names:
            raise RobotDynamicsError(
                f"the tip {self.tip!r} is not carried by the base {model.base!r}: a joint above "
                "the base moves between them. Choose a base nearer the root, or lock that joint."
            )
        return self.tip


def _range_warnings(model: Model, positions: Mapping[str, float]) -> list[str]:
    return [
        f"{j.name} is locked at {positions[j.name]:g}, outside its range of "
        f"{j.limits.lower:g} to {j.limits.upper:g}."
        for j in model.joints
        if j.name in positions and not j.limits.lower <= positions[j.name] <= j.limits.upper
    ]


def _require_supported(model: Model, loose: Mapping[str, str]) -> None:
    if joints := [joint for joint in model.joints if joint.name in loose]:
        kinds = list_names(f"{joint.name!r} is {loose[joint.name]}" for joint in joints)
        locks = joints[:10]
        in_python = ", ".join(f"{joint.name!r}: 0" for joint in locks)
        flags = " ".join(f"--lock {joint.name}=0" for joint in locks)
        raise RobotDynamicsError(
            f"a robot here has a fixed base and joints with one axis, but {kinds}. Choose a base "
            f"below the joint with base={joints[0].child!r} (--base {joints[0].child}), "
            f"or lock it with lock={{{in_python}}} ({flags})."
        )


def checked_folders(package_paths: object) -> list[Path]:
    """Return the folders in which to look for packages. One path alone is taken too."""
    given = [package_paths] if isinstance(package_paths, str | os.PathLike) else package_paths or []
    if not isinstance(given, Iterable):
        raise RobotDynamicsError(f"`package_paths` is a list of folders, not {given!r:.80}.")
    folders = []
    for folder in given:
        if not isinstance(folder, str | os.PathLike) or not os.path.isdir(
            os.path.expanduser(folder)
        ):
            raise RobotDynamicsError(f"the package path {str(folder)!r:.300} is not a folder.")
        folders.append(Path(os.path.abspath(os.path.expanduser(folder))))
    return folders


def checked_xacro_args(xacro_args: object) -> dict[str, str]:
    """Return xacro's arguments as text, with True and False spelt as launch files spell them."""
    if xacro_args is None:
        return {}
    if not isinstance(xacro_args, Mapping):
        raise RobotDynamicsError("`xacro_args` maps names to values, as in {'prefix': 'left_'}.")
    return {
        str(name): str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in xacro_args.items()
    }
