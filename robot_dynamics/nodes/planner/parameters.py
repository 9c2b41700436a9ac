"""The planner node's parameters."""

from functools import partial

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

_positive = partial(Parameter, kind=Kind.FLOAT, positive=True, live=True)
_amount = partial(Parameter, kind=Kind.FLOAT, minimum=0, live=True)

PARAMETERS = (
    Parameter("scene", Kind.TEXT, "", "The scene file to start with. Empty is an empty scene."),
    Parameter("srdf", Kind.TEXT, "", "An SRDF file, for its ignored pairs, groups and poses."),
    Parameter("robot_description_semantic", Kind.TEXT, "", "SRDF text, in place of `srdf`."),
    Parameter(
        "allowed_contacts",
        Kind.TEXTS,
        (),
        "Pairs of links or objects that may touch, each as `first=second`.",
    ),
    _amount("padding", default=0.0, description="The distance to keep from everything, m."),
    _positive("planning_time", default=5.0, description="The longest search for a path, s."),
    _positive(
        "speed",
        default=0.75,
        description="The fraction of the limits that a move uses unless its goal says.",
        maximum=1,
    ),
    _amount("tool_speed", default=0.0, description="The tip's top speed in a move, m/s. 0 is any."),
    Parameter(
        "replans",
        Kind.INTEGER,
        3,
        "How often a move that an obstacle stopped is planned anew.",
        minimum=0,
        live=True,
    ),
    Parameter(
        "controller",
        Kind.TEXT,
        "controller",
        "The trajectory controller to drive, such as `joint_trajectory_controller`.",
    ),
    Parameter(
        "controller_interface",
        Kind.TEXT,
        "auto",
        "Its FollowJointTrajectory action or its topic. `auto` takes the action if it is there.",
        choices=("auto", "action", "topic"),
    ),
    Parameter(
        "controller_joints",
        Kind.TEXTS,
        (),
        "The joints that it drives. Empty is all. Plans leave the others where they are.",
    ),
    _positive(
        "goal_tolerance",
        default=0.01,
        description="The joint error within which an arm at rest has reached its goal, rad or m.",
    ),
    _amount(
        "goal_time_tolerance",
        default=3.0,
        description="How long after its end a move may take to settle, s.",
    ),
    _amount(
        "path_tolerance",
        default=0.1,
        description="How far a joint may stray from the checked path, rad or m. 0 is any.",
    ),
    _positive(
        "state_timeout",
        default=1.0,
        description="Seconds without a joint state after which a move is stopped.",
    ),
    _positive(
        "jog_timeout",
        default=0.2,
        description="Seconds without a message on `planner/twist` after which the arm stops.",
    ),
    _positive(
        "points_resolution",
        default=0.02,
        description="The edge of the cubes to which `planner/points` is thinned, m.",
    ),
    _amount(
        "points_margin",
        default=0.03,
        description="Points this near to the arm or to what it carries are its own, m.",
    ),
    Parameter("move_group", Kind.BOOL, False, "Also answer MoveIt's clients. Needs moveit_msgs."),
)
