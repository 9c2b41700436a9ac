"""The parameters of the visualizer node. The browser view has them too."""

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

PARAMETERS = (
    Parameter("rate", Kind.FLOAT, 30.0, "Pictures a second.", minimum=1, maximum=120),
    Parameter(
        "trail_duration",
        Kind.FLOAT,
        8.0,
        "How long the tip's trail takes to fade, s. 0 draws none.",
        minimum=0,
        live=True,
    ),
    Parameter(
        "initial_positions",
        Kind.PER_JOINT,
        (),
        "A pose that the first view takes in. The launch gives the simulator's.",
    ),
    Parameter("planner", Kind.BOOL, False, "Send goals only to the planner, even before it is up."),
    Parameter(
        "scene", Kind.TEXT, "", "A scene that the first view takes in. It implies `planner`."
    ),
)
