"""The parameters of the browser view."""

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter
from robot_dynamics.nodes.visualizer import parameters as visualizer_parameters

PARAMETERS = (
    Parameter(
        "host",
        Kind.TEXT,
        "127.0.0.1",
        "The address to listen on. `0.0.0.0` lets the whole network in, with no password.",
    ),
    Parameter(
        "port",
        Kind.INTEGER,
        8080,
        "If it is taken, the next free one serves. 0 is any.",
        minimum=0,
        maximum=65000,
    ),
    Parameter(
        "origins",
        Kind.TEXTS,
        (),
        "Other sites whose pages may connect, such as a proxy's `https://lab.example.org`.",
    ),
    *visualizer_parameters.PARAMETERS,
)
