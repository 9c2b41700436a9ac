"""`robot-dynamics simulate`: free motion or a controlled move, with a summary, CSV and figures."""

import argparse
import sys
from contextlib import redirect_stdout

from robot_dynamics.cli.common.arguments import add_robot_arguments, load_robot
from robot_dynamics.cli.common.output import add_json_argument, print_json
from robot_dynamics.cli.simulate.files import Outputs
from robot_dynamics.cli.simulate.scenario import Scenario, read_scenario
from robot_dynamics.cli.simulate.summary import as_text, summarize
from robot_dynamics.control.laws.choice import LAWS
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.motion.pace import PROFILE_NAMES
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.simulation import Log, simulate
from robot_dynamics.simulation.physics.adaptive import METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    for add_group in (_add_run, _add_move, _add_control, _add_results):
        add_group(parser)
    add_json_argument(parser)


def _add_run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the run", "An angle can be 1.57, pi/2 or 90deg.").add_argument
    add("--start", metavar="Q", nargs="+", help="the joint positions at the start")
    add("--start-velocity", metavar="QD", nargs="+", help="the joint velocities at the start")
    add("--duration", metavar="SECONDS", help="default 5, or until half a second after the move")
    add("--dt", metavar="SECONDS", default="0.001", help="the time step; default 0.001")
    add("--integrator", choices=("fixed", *METHODS), default="fixed", help="default fixed")
    add("--no-joint-stops", action="store_true", help="let the joints pass their limits")
    add("--payload", metavar="KG", help="a point mass at the tip")


def _add_move(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a move", "Without a move or a controller, the arm falls.")
    where, add = group.add_mutually_exclusive_group().add_argument, group.add_argument
    where("--goal", metavar="Q", nargs="+", help="move to these joint positions")
    where("--target", metavar="X", nargs="+", help="move the tip to x y z, in the base frame")
    add("--rpy", metavar="ANGLE", nargs="+", help="the target's roll, pitch and yaw; default any")
    add("--straight", action="store_true", help="take the tip to the target in a straight line")
    add("--profile", choices=PROFILE_NAMES, help="default quintic")
    add("--tool-speed", metavar="M_PER_S", help="the highest speed of the tip")
    pace = group.add_mutually_exclusive_group().add_argument
    pace("--speed", metavar="SHARE", help=f"of the limits, up to 1; default {DEFAULT_SPEED}")
    pace("--move-time", metavar="SECONDS", help="the move's duration, whatever the limits")


def _add_control(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("control").add_argument
    add(
        "--controller",
        metavar="LAW",
        nargs="+",
        action="extend",
        help=f"{list_names(LAWS)}, or your own file.py:name; several are compared; "
        "default computed_torque",
    )
    add("--bandwidth", metavar="RAD_PER_S", help="the bandwidth that the gains follow from")
    add(
        "--gain",
        metavar="NAME=VALUES",
        action="append",
        help="an argument of the laws that take it, such as ki=500 or kp=90,40; can be repeated",
    )
    add("--control-rate", metavar="HZ", help="default 500")
    add(
        "--unknown-payload",
        metavar="KG",
        help="a mass at the tip that the controller isn't told of",
    )
    add("--noise", metavar="STD", nargs="+", help="sensor noise of position, and then of velocity")
    add("--delay", metavar="SECONDS", help="the delay of the commands")


def _add_results(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("results", "A figure ends in .png, .svg or .pdf.").add_argument
    add("--csv", metavar="FILE", help="write the log; with several laws, as NAME-LAW.csv for each")
    add("--plot", metavar="FILE", help="draw the run")
    add("--plot-torque-parts", metavar="FILE", help="draw the move's torque, split by cause")
    add(
        "--show",
        metavar="NAME",
        nargs="+",
        action="extend",
        help="plot only these: position, velocity, acceleration, torque, error, energy",
    )
    add("--joints", metavar="NAME", nargs="+", action="extend", help="plot only these joints")


def run(args: argparse.Namespace) -> int:
    """Check everything, simulate, and only then write."""
    robot = load_robot(args)
    # What a user's law prints must not get into the JSON.
    with redirect_stdout(sys.stderr if args.json else sys.stdout):
        scenario = read_scenario(robot, args)
        outputs = Outputs(args, scenario)
        logs = {name: _simulate(scenario, name) for name in scenario.laws}
    summary = summarize(scenario, logs)
    summary["files"] = [str(path) for path in outputs.write(logs)]
    if args.json:
        print_json(summary)
    else:
        print(as_text(summary))
    return 0


def _simulate(scenario: Scenario, name: str) -> Log:
    law = scenario.laws[name]
    try:
        return simulate(
            scenario.robot, controller=law, progress=sys.stderr.isatty(), **scenario.options
        )
    except RobotDynamicsError as error:
        cause = str(error).replace("joint_stops=False", "--no-joint-stops")
        which = f"with {name}, " if law is not None and hasattr(error, "log") else ""
        raise RobotDynamicsError(which + cause) from error
