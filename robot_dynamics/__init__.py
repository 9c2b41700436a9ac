"""Kinematics, dynamics, control and simulation of robot arms, from a DH table or a URDF."""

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
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.robot import Robot
from robot_dynamics.simulation import simulate

__version__ = "0.1.0"

__all__ = [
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
