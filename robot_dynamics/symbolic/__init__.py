"""A robot's kinematics and equations of motion in symbols, and as standalone code.

Start with `equations`. One of the `methods` runs on the `exact_model`, either on `polynomials`,
for closed forms, or on tracing scalars, for `named_terms`. `printing` lays the result out, and
`export` writes code.
"""

from robot_dynamics.symbolic.equations import (
    Equations,
    Kinematics,
    NamedTerms,
    equations_of_motion,
    in_named_terms,
    kinematic_equations,
)
from robot_dynamics.symbolic.export import export_c, export_python

__all__ = [
    "Equations",
    "Kinematics",
    "NamedTerms",
    "equations_of_motion",
    "export_c",
    "export_python",
    "in_named_terms",
    "kinematic_equations",
]
