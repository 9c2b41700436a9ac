"""The controller node's parameters."""

from collections.abc import Mapping
from typing import Any

from robot_dynamics.control.laws.choice import LAWS
from robot_dynamics.nodes.common.parameters import load as load_parameters
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

_LAW_SETTINGS = (
    Parameter(
        "bandwidth",
        Kind.FLOAT,
        0.0,
        "Of the default gains, rad/s. 0 is 50, or a fifth of a slower loop's rate in Hz.",
        minimum=0,
        live=True,
    ),
    Parameter("damping_ratio", Kind.FLOAT, 1.0, "1 is critical damping.", minimum=0, live=True),
    Parameter("kp", Kind.PER_JOINT, (), "Empty follows from `bandwidth`.", minimum=0, live=True),
    Parameter(
        "kd", Kind.PER_JOINT, (), "Empty follows from `damping_ratio`.", minimum=0, live=True
    ),
    Parameter(
        "ki", Kind.PER_JOINT, (), "Empty is none, or the default of `pid`.", minimum=0, live=True
    ),
    Parameter(
        "stiffness", Kind.FLOATS, 1000.0, "Of `impedance`, N/m.", 0, lengths=(1, 3), live=True
    ),
    Parameter(
        "rotational_stiffness",
        Kind.FLOATS,
        50.0,
        "Of `impedance`, N m/rad.",
        minimum=0,
        lengths=(1, 3),
        live=True,
    ),
)
LAW_NAMES = {"law", *(parameter.name for parameter in _LAW_SETTINGS)}

LAW_LIST = ", ".join(f"`{name}`" for name in LAWS)

PARAMETERS = (
    Parameter(
        "law",
        Kind.TEXT,
        "computed_torque",
        f"{LAW_LIST}, or your own as `module:name` or `file.py:name`.",
        live=True,
    ),
    Parameter(
        "law_paths",
        Kind.TEXTS,
        (),
        "Folders and files from which `law` may be set while discovery reaches past this machine.",
    ),
    *_LAW_SETTINGS,
    *load_parameters.PARAMETERS,
    Parameter(
        "speed",
        Kind.FLOAT,
        0.75,
        "The fraction of the limits that a move uses unless its goal says.",
        maximum=1,
        positive=True,
        live=True,
    ),
    Parameter(
        "over_limits",
        Kind.TEXT,
        "slow",
        "What becomes of a goal that is too fast for the arm's limits.",
        choices=("slow", "refuse", "follow"),
        live=True,
    ),
    Parameter(
        "allow_nonzero_velocity_at_trajectory_end",
        Kind.BOOL,
        False,
        "Take such a trajectory: the arm passes its last point, brakes and returns there.",
        live=True,
    ),
    Parameter(
        "allow_integration_in_goal_trajectories",
        Kind.BOOL,
        False,
        "Take points that have velocities or accelerations, but no positions.",
        live=True,
    ),
    Parameter(
        "goal_tolerance",
        Kind.FLOAT,
        0.001,
        "The joint error within which a goal is reached, rad or m. 0 is any.",
        minimum=0,
        live=True,
    ),
    Parameter(
        "goal_time_tolerance",
        Kind.FLOAT,
        3.0,
        "How long after its end a move may take to settle, s.",
        minimum=0,
        live=True,
    ),
    Parameter(
        "path_tolerance",
        Kind.FLOAT,
        0.0,
        "The joint error at which a move is given up, rad or m. 0 is any.",
        minimum=0,
        live=True,
    ),
    Parameter(
        "state_timeout",
        Kind.FLOAT,
        1.0,
        "Seconds without a state, or between two stamps, after which the controller starts afresh.",
        positive=True,
        live=True,
    ),
    Parameter(
        "report_rate",
        Kind.FLOAT,
        100.0,
        "Of the reference, error and state topics, per second of the states' time.",
        positive=True,
        live=True,
    ),
    Parameter(
        "effort_topic",
        Kind.TEXT,
        "",
        "Also write the torques there as a Float64MultiArray, for ros2_control.",
    ),
    Parameter(
        "effort_joints", Kind.TEXTS, (), "Their order on that topic. Empty is the robot's order."
    ),
    Parameter("record", Kind.TEXT, "", "A new CSV file for every state, as `identify` reads it."),
    Parameter("play", Kind.TEXT, "", "A CSV trajectory to run once, as soon as the arm is there."),
)


def law_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments for a law's constructor, without those that are left to the law."""
    given = {parameter.name: settings[parameter.name] for parameter in _LAW_SETTINGS}
    return {n: x for n, x in given.items() if x != () and (n, x) != ("bandwidth", 0)}
