"""The launch arguments."""

from dataclasses import replace

from robot_dynamics.nodes.common.parameters import robot as robot_parameters
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter
from robot_dynamics.nodes.controller.parameters import LAW_LIST
from robot_dynamics.nodes.planner import parameters as planner_parameters

_ROBOT = {parameter.name: parameter for parameter in robot_parameters.PARAMETERS}
_PLANNER = {parameter.name: parameter for parameter in planner_parameters.PARAMETERS}

_SHARED = (
    *(_ROBOT[name] for name in ("base", "tip", "tool", "lock", "limits", "soft_limits")),
    *(_ROBOT[name] for name in ("xacro_args", "package_paths", "estimate_inertia", "frame_prefix")),
    replace(_ROBOT["robot_description"], description="URDF text, in place of `robot`."),
    Parameter("namespace", Kind.TEXT, "", "The namespace of every node and topic."),
    Parameter("use_sim_time", Kind.BOOL, False, "Have every node take its time from `/clock`."),
    Parameter("localhost", Kind.BOOL, False, "Keep discovery on this machine, whatever is set."),
    Parameter("params_file", Kind.TEXT, "", "A ROS parameter file for the nodes."),
    Parameter(
        "set",
        Kind.TEXT,
        "",
        "Node parameters, each as `node.name=value`, with spaces between them.",
    ),
    Parameter(
        "log_level",
        Kind.TEXT,
        "info",
        "The least severity that the nodes log.",
        choices=("debug", "info", "warn", "error", "fatal"),
    ),
)

_PLANNING = (
    replace(_PLANNER["scene"], description="Obstacles: a scene file, or the bundled `shelf`."),
    _PLANNER["srdf"],
    _PLANNER["move_group"],
)

_RVIZ = Parameter("rviz", Kind.BOOL, True, "Start RViz.")
_VIEWS = (
    Parameter("rviz_config", Kind.TEXT, "", "An RViz file to use in place of the package's."),
    Parameter("web", Kind.BOOL, False, "Serve the browser view."),
)

SIMULATION = (
    replace(_ROBOT["robot"], default="ur5"),
    Parameter(
        "controller",
        Kind.TEXT,
        "computed_torque",
        f"{LAW_LIST}, your own law as `module:name` or `file.py:name`, or `none` for free motion.",
    ),
    Parameter("initial_positions", Kind.PER_JOINT, (), "Where the joints start, in rad or m."),
    Parameter("demo", Kind.BOOL, False, "Run the demo client."),
    Parameter("planner", Kind.BOOL, False, "Start the planner, with or without a scene."),
    *_PLANNING,
    _RVIZ,
    *_VIEWS,
    *_SHARED,
)

_OWN_ROBOT = replace(
    _ROBOT["robot"],
    description=f"{_ROBOT['robot'].description} Empty waits for `robot_description`.",
)

KINEMATICS = (_OWN_ROBOT, *_SHARED)

PLANNER = (
    _OWN_ROBOT,
    replace(_PLANNER["controller"], default="joint_trajectory_controller"),
    _PLANNER["controller_joints"],
    *_PLANNING,
    replace(_RVIZ, default=False),
    *_VIEWS,
    *_SHARED,
)
