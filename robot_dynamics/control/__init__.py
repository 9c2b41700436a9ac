"""Control laws. A law is any callable `law(robot, state, reference) -> torques`.

The laws are in `laws`. Start with `controller`, which is one step of a loop. `pilot` adds what a
live loop needs: a reference that each new `goal` takes over.
"""

from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.impedance import CartesianImpedance
from robot_dynamics.control.laws.independent_joints import PID, GravityCompensation, PDGravity
from robot_dynamics.control.laws.law import State

__all__ = [
    "PID",
    "CartesianImpedance",
    "ComputedTorque",
    "GravityCompensation",
    "PDGravity",
    "State",
]
