"""The simulator node's parameters."""

from robot_dynamics.nodes.common.parameters import load as load_parameters
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

PARAMETERS = (
    Parameter(
        "initial_positions",
        Kind.PER_JOINT,
        (),
        "At the start and after a reset. Empty is zero, or the middle of a range without zero.",
        live=True,
    ),
    Parameter("initial_velocities", Kind.PER_JOINT, (), "Likewise. Empty is at rest.", live=True),
    Parameter("dt", Kind.FLOAT, 0.001, "The integration step, s.", minimum=1e-6, maximum=0.1),
    Parameter(
        "rate",
        Kind.FLOAT,
        500.0,
        "States per simulated second, rounded to a whole number of steps.",
        minimum=1,
    ),
    Parameter(
        "real_time_factor",
        Kind.FLOAT,
        1.0,
        "Simulated seconds per wall second. 0 is as fast as possible.",
        minimum=0,
        live=True,
    ),
    Parameter("lockstep", Kind.BOOL, True, "Step only when the last state has its command."),
    Parameter("start_paused", Kind.BOOL, False, "Wait for `simulator/pause` or `simulator/step`."),
    Parameter(
        "command_timeout",
        Kind.FLOAT,
        2.0,
        "Wall seconds without a command after which the controller counts as lost.",
        positive=True,
        live=True,
    ),
    Parameter(
        "on_controller_loss",
        Kind.TEXT,
        "brake",
        "Stop the arm where it is, or let it move under no torque.",
        choices=("brake", "limp"),
        live=True,
    ),
    Parameter("joint_stops", Kind.BOOL, True, "Hard stops at the position limits."),
    Parameter("publish_clock", Kind.BOOL, False, "Publish `/clock`. `use_sim_time` does so too."),
    *load_parameters.PARAMETERS,
    Parameter(
        "position_noise", Kind.FLOAT, 0.0, "Standard deviation, rad or m.", 0, 1e3, live=True
    ),
    Parameter(
        "velocity_noise", Kind.FLOAT, 0.0, "Standard deviation, rad/s or m/s.", 0, 1e3, live=True
    ),
    Parameter("seed", Kind.INTEGER, 0, "Of the noise, which restarts with each run.", minimum=0),
    Parameter("command_delay", Kind.FLOAT, 0.0, "In s, rounded to whole steps.", 0, 10, live=True),
)
