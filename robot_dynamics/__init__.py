"""Kinematics, dynamics, control, planning and simulation of robot arms, from a DH table or a URDF.

Start with `robot`. Names load when they are first used, so that a node can handle Ctrl-C before
it imports NumPy.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robot_dynamics.differential.singularity import Singularity
    from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
    from robot_dynamics.geometry.poses import (
        from_cylindrical,
        from_spherical,
        make_pose,
        to_axis_angle,
        to_cylindrical,
        to_euler,
        to_quaternion_xyzw,
        to_rpy,
        to_spherical,
    )
    from robot_dynamics.ik.result import IKArrays, IKResult, IKStatus
    from robot_dynamics.robot import Robot
    from robot_dynamics.simulation import simulate

__version__ = "0.1.0"

__all__ = [
    "IKArrays",
    "IKResult",
    "IKStatus",
    "Robot",
    "RobotDynamicsError",
    "RobotDynamicsWarning",
    "Singularity",
    "from_cylindrical",
    "from_spherical",
    "make_pose",
    "simulate",
    "to_axis_angle",
    "to_cylindrical",
    "to_euler",
    "to_quaternion_xyzw",
    "to_rpy",
    "to_spherical",
]

_HOMES = {
    "IKArrays": "ik.result",
    "IKResult": "ik.result",
    "IKStatus": "ik.result",
    "Robot": "robot",
    "RobotDynamicsError": "errors",
    "RobotDynamicsWarning": "errors",
    "Singularity": "differential.singularity",
    "simulate": "simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            home = import_module(f"{__name__}.{_HOMES.get(name, 'geometry.poses')}")
            return globals().setdefault(name, getattr(home, name))
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
