"""The parameters of the kinematics node."""

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

PARAMETERS = (
    Parameter(
        "max_ik_timeout",
        Kind.FLOAT,
        5.0,
        "The most time (s) that one IK request may ask for. Other requests wait meanwhile.",
        positive=True,
        live=True,
    ),
)
