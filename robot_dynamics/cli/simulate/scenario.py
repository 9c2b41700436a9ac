"""Turn the options of `robot-dynamics simulate` into a robot, a start, a move and control laws."""

import argparse
import inspect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.checks import positive, require_inside_limits
from robot_dynamics.cli.common.arguments import parse_joint_vector, parse_number, split_values
from robot_dynamics.control.laws.choice import make_law
from robot_dynamics.control.laws.law import Law
from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.model.dh.expressions import ANGLE_UNITS, LENGTH_UNITS, parse_expression
from robot_dynamics.motion import Trajectory, plan_line, plan_move
from robot_dynamics.motion.pose_move import nearest_solution
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import position_units

FREE = "free"
_DURATION, _SETTLING_TIME = 5.0, 0.5
_OF_A_MOVE = ("profile", "speed", "tool_speed", "move_time", "plot_torque_parts")
_OF_CONTROL = ("bandwidth", "gain", "control_rate", "unknown_payload", "noise", "delay")
_TURNS_FROM_HOME = (0.0, np.pi / 2, np.pi / 4, -np.pi / 4)
_NO_PULL = 1e-6
_TURNING_PUSH, _SLIDING_PUSH = 1.0, 0.1


@dataclass(frozen=True)
class Scenario:
    """The true robot, the laws by name (None for free motion), and the rest of `simulate`."""

    robot: Robot
    laws: dict[str, Law | None]
    options: dict[str, Any]

    @property
    def trajectory(self) -> Trajectory | None:
        """The move, if there is one."""
        return self.options.get("trajectory")

    @property
    def controlled(self) -> bool:
        """Whether a law drives the arm."""
        return FREE not in self.laws


def read_scenario(bare: Robot, args: argparse.Namespace) -> Scenario:
    """Return what to simulate. An option that would have no effect is refused."""
    moves = bool(args.goal or args.target)
    controlled = moves or bool(args.controller)
    _require(args, ("straight", "rpy"), bool(args.target), "--target")
    _require(args, _OF_A_MOVE, moves, "--goal or --target")
    _require(args, _OF_CONTROL, controlled, "--goal, --target or --controller")
    if bare.dof == 0:
        raise RobotDynamicsError(f"{bare.name} has no moving joint to simulate.")
    known, unknown = (_amount(args, name, 0.0, True) for name in ("payload", "unknown_payload"))
    believed = bare.with_payload(known) if known else bare
    robot = bare.with_payload(known + unknown) if unknown else believed
    q0, qd0 = _start(robot, args, controlled)
    move = _move(believed, q0, args) if moves else None
    options = {
        "q0": q0,
        "qd0": qd0,
        "duration": _amount(
            args, "duration", move.duration + _SETTLING_TIME if move else _DURATION
        ),
        "dt": _amount(args, "dt"),
        "integrator": args.integrator,
        "joint_stops": not args.no_joint_stops,
    }
    if not controlled:
        return Scenario(robot, {FREE: None}, options)
    options |= {"trajectory": move, "controller_model": believed, **_loop_options(args)}
    return Scenario(robot, _laws(args), options)


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _require(args: argparse.Namespace, options: Sequence[str], met: bool, needed: str) -> None:
    for option in options:
        if not met and getattr(args, option) not in (None, False):
            raise RobotDynamicsError(f"{_flag(option)} needs {needed}.")


def _amount(
    args: argparse.Namespace, option: str, default: Any = None, or_zero: bool = False
) -> Any:
    text, flag = getattr(args, option), _flag(option)
    return default if text is None else positive(flag, parse_number(text, flag), or_zero)


def _numbers(words: Sequence[str], flag: str) -> list[float]:
    return [parse_number(value, flag) for value in split_values(words)]


def _start(
    robot: Robot, args: argparse.Namespace, controlled: bool
) -> tuple[FloatArray, FloatArray]:
    q, qd = home_configuration(robot.model), np.zeros(robot.dof)
    if args.start:
        q = parse_joint_vector(robot, args.start, "--start")
        if not args.no_joint_stops:
            require_inside_limits(robot, "--start", q)
    elif not controlled:
        q, qd = _lively_start(robot)
    if args.start_velocity:
        qd = parse_joint_vector(robot, args.start_velocity, "--start-velocity")
    return q, qd


def _lively_start(robot: Robot) -> tuple[FloatArray, FloatArray]:
    """Return a pose from which the arm falls well, or a push if gravity turns no joint."""
    turning = np.array(position_units(robot)) == "rad"
    home, lower, upper = home_configuration(robot.model), robot.lower_limits, robot.upper_limits
    turns = np.outer(_TURNS_FROM_HOME, turning)
    poses = home + np.clip(turns, (lower - home) / 2, (upper - home) / 2)
    none = np.zeros(robot.dof)
    movers = turning if turning.any() else ~turning
    pull = np.linalg.norm(robot.inverse_dynamics(poses, none, none) * movers, axis=1)
    if pull.max() < _NO_PULL:
        return home, movers * np.where(turning, _TURNING_PUSH, _SLIDING_PUSH)
    return poses[np.argmax(pull >= pull.max() / 2)], none


def _move(robot: Robot, start: FloatArray, args: argparse.Namespace) -> Trajectory:
    time = _amount(args, "move_time")
    pace = {"profile": args.profile or "quintic", "speed": _amount(args, "speed", DEFAULT_SPEED)}
    if args.tool_speed is not None and time is not None:
        raise RobotDynamicsError("--tool-speed has no effect with --move-time.")
    pace["tool_speed"] = _amount(args, "tool_speed")
    goal = parse_joint_vector(robot, args.goal, "--goal") if args.goal else None
    target = _target(args) if args.target else np.empty(0)
    try:
        if args.straight:
            return plan_line(robot, start, target, time, **pace)
        if goal is None:
            goal = nearest_solution(robot, start, target, None)
        return plan_move(robot, start, goal, time, **pace)
    except RobotDynamicsError as error:
        cause = str(error).replace("Give a duration", "Give --move-time")
        raise RobotDynamicsError(f"can't plan the move: {cause}") from error


def _target(args: argparse.Namespace) -> FloatArray:
    position = _three(args.target, "--target", "x y z", LENGTH_UNITS)
    if not args.rpy:
        return position
    return make_pose(position, rpy=_three(args.rpy, "--rpy", "roll pitch yaw", ANGLE_UNITS))


def _three(words: Sequence[str], flag: str, meaning: str, units: Iterable[str]) -> FloatArray:
    values = _numbers(words, flag)
    if len(values) != 3:
        raise RobotDynamicsError(f"{flag} has {len(values)} values, but takes 3: {meaning}.")
    nodes = [node for text in split_values(words) for node in parse_expression(text).walk()]
    if unfit := {node.text for node in nodes if node.kind == "unit"} - set(units):
        raise RobotDynamicsError(f"{flag}: {min(unfit)} is no unit for {meaning}.")
    return np.array(values)


def _loop_options(args: argparse.Namespace) -> dict[str, float]:
    noise = [positive("--noise", x, True) for x in _numbers(args.noise or (), "--noise")]
    if len(noise) > 2:
        raise RobotDynamicsError("--noise takes one value for position, and one more for velocity.")
    options = dict(zip(("position_noise", "velocity_noise"), noise, strict=False))
    options["command_delay"] = _amount(args, "delay", 0.0, True)
    if args.control_rate is not None:
        options["control_rate"] = _amount(args, "control_rate")
    return options


def _laws(args: argparse.Namespace) -> dict[str, Law | None]:
    settings = _settings(args)
    choices = [name for word in args.controller or ["computed_torque"] for name in word.split(",")]
    laws = {choice: make_law(choice, **settings) for choice in choices}
    taken = {name: None for law in laws.values() for name in _arguments_of(law)}
    for name in settings:
        if name not in taken:
            hint = unknown_name("gain", name, taken) if taken else "there is nothing to tune."
            raise RobotDynamicsError(f"{name} has no effect on {list_names(laws)}: {hint}")
    return dict(laws)


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    settings = {} if args.bandwidth is None else {"bandwidth": _amount(args, "bandwidth")}
    for word in args.gain or ():
        name, _, text = word.partition("=")
        if not name.isidentifier() or name == "choice" or not split_values([text]):
            raise RobotDynamicsError(f"--gain takes NAME=VALUES, such as kp=90,40; not {word!r}.")
        if name in settings:
            raise RobotDynamicsError(f"{name} is given twice.")
        values = _numbers([text], f"--gain {name}")
        settings[name] = values[0] if len(values) == 1 else np.array(values)
    return settings


def _arguments_of(law: Law) -> list[str]:
    try:
        return [] if inspect.isroutine(law) else list(inspect.signature(type(law)).parameters)
    except ValueError:  # A class written in C may have no signature.
        return []
