"""Control laws. A law is any callable `law(robot, state, reference) -> torques`."""

from robot_dynamics.control.computed_torque import ComputedTorque
from robot_dynamics.control.impedance import CartesianImpedance
from robot_dynamics.control.independent_joints import PID, GravityCompensation, PDGravity
from robot_dynamics.control.law import State

__all__ = [
    "PID",
    "CartesianImpedance",
    "ComputedTorque",
    "GravityCompensation",
    "PDGravity",
    "State",
]
