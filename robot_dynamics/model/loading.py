"""From a bundled name, a file or URDF text to a finished model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.choices import Choices, LimitsSource, checked_folders, checked_xacro_args
from robot_dynamics.model.dh.builder import build_model
from robot_dynamics.model.files import input_limits, kinds
from robot_dynamics.model.files.bundled import bundled_robots
from robot_dynamics.model.files.reading import decode, located, read_bytes
from robot_dynamics.model.mass.estimation import with_estimated_inertia
from robot_dynamics.model.mass.plausibility import inertia_warnings
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.appearance import with_visuals
from robot_dynamics.model.shapes.collisions import with_collisions
from robot_dynamics.model.tips import with_tool
from robot_dynamics.model.urdf.packages import PackageFinder


def bundled_names() -> tuple[str, ...]:
    """Return the names that `load_model` takes in place of a path."""
    return tuple(bundled_robots())


def load_model(
    source: str | os.PathLike[str],
    *,
    base: str | None = None,
    tip: str | None = None,
    lock: Mapping[str, float] | None = None,
    xacro_args: Mapping[str, str] | None = None,
    package_paths: Sequence[str | os.PathLike[str]] = (),
    estimate_inertia: bool = False,
    limits: LimitsSource | None = None,
    soft_limits: bool = False,
    tool: ArrayLike | None = None,
) -> Model:
    """Return a bundled robot, or the one in a DH, URDF or xacro file.

    `lock` fixes joints at a position in rad or m. A file whose name has ".xacro" is run as a
    program. Nothing is printed: doubts about the file are collected in the model's `warnings`.
    """
    folders = checked_folders(package_paths)
    path = _find_file(source, folders)
    is_bundled = path in bundled_robots().values()
    label = path.name if is_bundled else str(path)
    finder = PackageFinder(folders, Path(os.path.abspath(path)).parent)
    choices = Choices(base, tip, lock, limits, soft_limits, tool, estimate_inertia)
    with located(label):
        whole, unsupported = _read_file(path, checked_xacro_args(xacro_args), finder)
        whole = replace(whole, path=os.path.abspath(path))
        model = _completed(choices.apply(whole, unsupported), choices, finder, is_bundled)
    return _adjusted(_labelled(model, label), whole, choices, finder)


def model_from_urdf(
    text: str | bytes,
    *,
    base: str | None = None,
    tip: str | None = None,
    lock: Mapping[str, float] | None = None,
    package_paths: Sequence[str | os.PathLike[str]] = (),
    estimate_inertia: bool = False,
    limits: LimitsSource | None = None,
    soft_limits: bool = False,
    tool: ArrayLike | None = None,
) -> Model:
    """Return the robot in URDF text, with the options of `load_model`. Xacro is never expanded."""
    finder = PackageFinder(checked_folders(package_paths), None)
    choices = Choices(base, tip, lock, limits, soft_limits, tool, estimate_inertia)
    with located("URDF"):
        if not isinstance(text, str | bytes):
            raise RobotDynamicsError(f"expected text, not {type(text).__name__}.")
        input_limits.require_at_most(len(text), input_limits.URDF_BYTES, "bytes")
        whole, unsupported = _read_urdf(text if isinstance(text, str) else decode(text))
        model = _completed(choices.apply(whole, unsupported), choices, finder, is_bundled=False)
    return _adjusted(_labelled(model, model.name), whole, choices, finder)


def _find_file(source: object, folders: Sequence[Path]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise RobotDynamicsError(f"a robot is a bundled name or a path, not {source!r:.80}.")
    name, bundled = os.fsdecode(source), bundled_robots()
    if name.lstrip().startswith("<"):
        raise RobotDynamicsError("this is XML, not a name or a path. Use Robot.from_urdf for text.")
    if isinstance(source, str) and name in bundled:
        return bundled[name]
    path = Path(os.path.expanduser(name))
    if name.startswith(("package://", "file://")):
        path = PackageFinder(folders, Path.cwd()).file(name) or path
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if name.lower() in bundled:
        return bundled[name.lower()]
    if name and os.path.isdir(path):
        raise RobotDynamicsError(f"{name} is a folder; name a .yaml, .urdf or .xacro file.")
    if path.suffix or os.sep in name:
        raise RobotDynamicsError(
            f"no such file: {name:.500}. Bundled robots: {list_names(bundled)}."
        )
    raise RobotDynamicsError(
        f"{unknown_name('robot', name, bundled)} Or give the path of a .yaml, .urdf or .xacro file."
    )


def _read_file(
    path: Path, xacro_args: Mapping[str, str], finder: PackageFinder
) -> tuple[Model, dict[str, str]]:
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if ".xacro" in suffixes:
        return _read_xacro(path, xacro_args, finder)
    if xacro_args:
        raise RobotDynamicsError("xacro arguments were given, but this is no .xacro file.")
    try:
        content = read_bytes(path, input_limits.URDF_BYTES)
        text = decode(content)
        if ".urdf" in suffixes[-1:] or text.lstrip().startswith("<"):
            return _read_urdf(text)
        input_limits.require_at_most(len(content), input_limits.DH_BYTES, "bytes in a DH file")
        return _read_dh(text, path.stem), {}
    except RobotDynamicsError:
        kinds.refuse_by_suffix(path.suffix)
        raise


def _read_xacro(
    path: Path, arguments: Mapping[str, str], finder: PackageFinder
) -> tuple[Model, dict[str, str]]:
    from robot_dynamics.model.urdf.xacro_runner import expand_xacro

    text, warnings = expand_xacro(path, arguments, finder)
    with located("after xacro"):
        model, unsupported = _read_urdf(text)
    return model.with_warnings(*warnings), unsupported


def _read_dh(text: str, default_name: str) -> Model:
    from robot_dynamics.model.dh.reader import read_table

    table, warnings = read_table(text, default_name)
    return replace(build_model(table, table.scope()), dh_text=text).with_warnings(*warnings)


def _read_urdf(text: str) -> tuple[Model, dict[str, str]]:
    from robot_dynamics.model.urdf.reader import read_urdf

    parsed = read_urdf(text)
    return parsed.model, parsed.unsupported


def _completed(model: Model, choices: Choices, finder: PackageFinder, is_bundled: bool) -> Model:
    """A bundled robot's published inertias are not the user's to mend, so they are only noted."""
    model = with_collisions(with_visuals(model, finder), finder)
    if choices.estimate_inertia:
        model = with_estimated_inertia(model)
    doubts = inertia_warnings(model)
    if is_bundled:
        return replace(model, notes=(*model.notes, *doubts))
    return model.with_warnings(*doubts)


def _labelled(model: Model, label: str) -> Model:
    return replace(model, warnings=tuple(f"{label}: {warning}" for warning in model.warnings))


def _adjusted(model: Model, whole: Model, choices: Choices, finder: PackageFinder) -> Model:
    """Limits and a tool come last, so that they change no shape and no estimated mass."""
    model = choices.limited(model, finder, [joint.name for joint in whole.joints])
    return (
        model if choices.tool is None else with_tool(model, choices.tool, model.free_name("tool"))
    )
