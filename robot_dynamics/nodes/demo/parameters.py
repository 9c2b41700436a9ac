"""The parameters of the demo client."""

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

PARAMETERS = (
    Parameter("rounds", Kind.INTEGER, 0, "Stop after this many rounds; 0 for never.", minimum=0),
    Parameter(
        "duration",
        Kind.FLOAT,
        0.0,
        "Start no move later than this after the first (s); 0 for no limit.",
        minimum=0,
    ),
    Parameter("speed", Kind.FLOAT, 0.4, "A fraction of the limits.", maximum=1, positive=True),
    Parameter("planner", Kind.BOOL, False, "Move through the planner, and pick and place."),
    Parameter("carry", Kind.TEXT, "", "The object to pick. Empty takes the smallest that serves."),
)
