"""Control laws. A law is any callable `law(robot, state, reference) -> torques`.

The laws are in `laws`. Start with `controller`, which is one step of a loop. `live` adds what a
running controller needs, such as a reference that each new `goal` takes over, and `limits` keeps
those goals within the arm's limits.
"""

from robot_dynamics.control.laws.adaptive import Adaptive
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.impedance import CartesianImpedance
from robot_dynamics.control.laws.independent_joints import PID, GravityCompensation, PDGravity
from robot_dynamics.control.laws.law import State

__all__ = [
    "PID",
    "Adaptive",
    "CartesianImpedance",
    "ComputedTorque",
    "GravityCompensation",
    "PDGravity",
    "State",
]
