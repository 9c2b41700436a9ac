"""Turn a name, a file, a class or a function into a control law."""

import importlib
import inspect
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from robot_dynamics.control.laws.adaptive import Adaptive
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.impedance import CartesianImpedance
from robot_dynamics.control.laws.independent_joints import PID, GravityCompensation, PDGravity
from robot_dynamics.control.laws.law import Law
from robot_dynamics.errors import RobotDynamicsError, unknown_name

LAWS: dict[str, type] = {
    "computed_torque": ComputedTorque,
    "pd_gravity": PDGravity,
    "pid": PID,
    "gravity": GravityCompensation,
    "impedance": CartesianImpedance,
    "adaptive": Adaptive,
}


def make_law(choice: Any, **settings: Any) -> Law:
    """Return the law for a name in LAWS, "module:name", "file.py:name", a class or a callable.

    A class is given those of `settings` that its constructor names.
    """
    found = find_law(choice) if isinstance(choice, str) else choice
    if inspect.isclass(found):
        try:
            accepted = inspect.signature(found).parameters
            found = found(**{name: x for name, x in settings.items() if name in accepted})
        except RobotDynamicsError:
            raise
        except (Exception, SystemExit) as error:
            raise RobotDynamicsError(f"the law {choice!r} can't be made: {error!r}") from error
    if not callable(found):
        raise RobotDynamicsError(
            f"the law {choice!r:.80} must be a name, or callable as law(robot, state, reference)."
        )
    return found


def find_law(name: str, source: bytes | None = None) -> Any:
    """Return the law or class of this name. A file's `source` may have been read already."""
    if name in LAWS:
        return LAWS[name]
    place, _, attribute = name.rpartition(":")
    if not place:
        raise RobotDynamicsError(
            f"{unknown_name('control law', name, LAWS)} Your own is module:name or file.py:name."
        )
    try:
        is_file = place.endswith(".py")
        module = _run_file(Path(place), source) if is_file else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise RobotDynamicsError(f"the law {name!r} can't be loaded: {error!r}") from error
    if not hasattr(module, attribute):
        public = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise RobotDynamicsError(f"{place}: {unknown_name('law', attribute, public)}")
    return getattr(module, attribute)


def _run_file(path: Path, source: bytes | None) -> ModuleType:
    """Run the file as it is now, so that choosing a law again picks up an edit."""
    module = ModuleType(f"robot_dynamics_law_{path.stem}")
    module.__file__ = str(path.expanduser())
    sys.modules[module.__name__] = module
    source = path.expanduser().read_bytes() if source is None else source
    exec(compile(source, module.__file__, "exec"), vars(module))
    return module
