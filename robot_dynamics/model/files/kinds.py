"""Files that are given as a robot and are something else: what each is, and what to do."""

from collections.abc import Collection, Sequence

from robot_dynamics.errors import RobotDynamicsError, list_names

_GIVE_THE_ROBOT = "Give the robot's URDF, xacro or DH file"
_LIMITS = (
    f"a joint limits file. {_GIVE_THE_ROBOT}, and this one as `limits` (--limits on the command "
    "line)."
)
_SRDF = (
    f"an SRDF, which only adds groups and allowed contacts to a URDF. {_GIVE_THE_ROBOT}; "
    "the planner takes this one as `srdf`."
)
_MESH = f"a mesh, which has no joints. {_GIVE_THE_ROBOT}."
_BY_SUFFIX = {
    **dict.fromkeys((".stl", ".obj", ".dae", ".ply", ".glb", ".gltf"), _MESH),
    **dict.fromkeys(
        (".step", ".stp", ".iges", ".sldasm", ".sldprt", ".f3d"),
        "a CAD model. Export it as URDF, or write its DH table.",
    ),
    **dict.fromkeys(
        (".usd", ".usda", ".usdc", ".usdz"), "a USD scene. Give the URDF that it was made from."
    ),
    **dict.fromkeys(
        (".csv", ".tsv", ".xlsx", ".xls", ".ods"),
        f"a table. {_GIVE_THE_ROBOT}. A DH table is YAML: `convention: standard`, "
        "`columns: [a, alpha, d, theta]`, and under `joints:` a line `- [0, pi/2, 0.3, 0]` a row.",
    ),
    **dict.fromkeys((".zip", ".gz", ".tgz"), "an archive. Unpack it, and give the file in it."),
    ".srdf": _SRDF,
    ".py": f"a Python program, such as a launch file. {_GIVE_THE_ROBOT}.",
}
_BY_ROOT_TAG = {
    "mujoco": "a MuJoCo model (MJCF), which is not read. Give the URDF that it was made from, "
    "or convert it to URDF.",
    "sdf": "a Gazebo model (SDF), which is not read. Give the URDF or xacro that it was made "
    "from, or convert it to URDF.",
    "launch": f"a launch file. {_GIVE_THE_ROBOT} that it loads.",
    "package": f"a package's manifest. {_GIVE_THE_ROBOT}; look in the package's urdf folder.",
    "COLLADA": _MESH,
    "html": "a web page. Download the raw file, not the page that shows it.",
}
_BY_ROOT_TAG["mujocoinclude"] = _BY_ROOT_TAG["mujoco"]
_SRDF_TAGS = ("group", "group_state", "disable_collisions", "virtual_joint", "end_effector")
_BY_CHILD_TAG = {
    **dict.fromkeys((*_SRDF_TAGS, "passive_joint", "disable_default_collisions"), _SRDF),
    **dict.fromkeys(
        ("ros2_control", "gazebo", "transmission", "material"),
        "a part of a description, with no links. Give the file that includes it.",
    ),
}
_BY_KEY = {
    "joint_limits": _LIMITS,
    "has_velocity_limits": _LIMITS,
    "max_velocity": _LIMITS,
    "ros__parameters": f"a ROS parameter file. {_GIVE_THE_ROBOT}, and this one as `params_file`.",
    "objects": f"a scene. {_GIVE_THE_ROBOT}, and this one as `scene` (--scene).",
    **dict.fromkeys(
        ("kinematics", "inertia_parameters", "mesh_files"),
        "data that a maker's xacro reads. Give that xacro, and name this file in `xacro_args`.",
    ),
    **dict.fromkeys(
        ("kinematics_solver", "moveit_controller_manager", "initial_positions"),
        f"a part of a MoveIt configuration. {_GIVE_THE_ROBOT}.",
    ),
    "Visualization Manager": f"an RViz configuration. {_GIVE_THE_ROBOT}.",
}


def refuse_by_suffix(suffix: str) -> None:
    """Refuse a file that could not be read as a robot, if its name says what it is."""
    _refuse(_BY_SUFFIX.get(suffix.lower()))


def refuse_by_tags(root: str, children: Collection[str]) -> None:
    """Refuse XML that has no links, if its top tag or the tags in that say what it is."""
    _refuse(_BY_ROOT_TAG.get(root) or _first(_BY_CHILD_TAG, children))


def refuse_by_keys(keys: Collection[str]) -> None:
    """Refuse YAML that has no DH table, if its keys, at any depth, say what it is."""
    _refuse(_first(_BY_KEY, keys))


def refuse_empty_xacro(file_name: str, macros: Sequence[str], arguments: Sequence[str]) -> None:
    """Refuse a xacro that made no links, given the macros and the arguments that it has."""
    switches = (
        f" If an argument chooses the robot, set it in `xacro_args` (--xacro-arg): "
        f"{list_names(arguments)}."
    ) * bool(arguments)
    if not macros:
        _refuse(f"a xacro that makes no links. Give the file that includes it.{switches}")
    _refuse(
        f"a xacro of macros only ({list_names(macros)}), and none is called. Give the file that "
        f'uses it, or write one with <xacro:include filename="{file_name}"/> and a call such as '
        f"<xacro:{macros[0]} .../> in a <robot>.{switches}"
    )


def _first(kinds: dict[str, str], names: Collection[str]) -> str | None:
    return next((kind for name, kind in kinds.items() if name in names), None)


def _refuse(kind: str | None) -> None:
    if kind is not None:
        raise RobotDynamicsError(f"this is {kind}")
