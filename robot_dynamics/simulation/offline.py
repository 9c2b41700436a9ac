"""`simulate`: the simulator and the controller, without ROS."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import joint_vector, positive, require_inside_limits
from robot_dynamics.codegen import Input
from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.choice import make_law
from robot_dynamics.control.laws.law import Law
from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.motion.trajectory import Rest, Trajectory
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import Log
from robot_dynamics.simulation.physics.adaptive import METHODS, AdaptivePlant
from robot_dynamics.simulation.physics.fixed_step import FixedStepPlant
from robot_dynamics.simulation.physics.plant import Plant, bounded_by_stops
from robot_dynamics.simulation.runs import Progress, Wrench, run_freely, run_in_loop
from robot_dynamics.simulation.simulator import Imperfections, Simulator, steps_per_command

_MOST_LOGGED_VALUES = 10**9


def simulate(
    robot: Robot,
    q0: ArrayLike | None = None,
    duration: float = 10.0,
    dt: float = 1e-3,
    controller: str | Law | type | None = None,
    *,
    qd0: ArrayLike | None = None,
    trajectory: Trajectory | None = None,
    controller_model: Robot | None = None,
    control_rate: float = 500.0,
    wrenches: Mapping[str, ArrayLike | Callable[[float], ArrayLike]] | None = None,
    joint_stops: bool = True,
    position_noise: float = 0.0,
    velocity_noise: float = 0.0,
    command_delay: float = 0.0,
    seed: int = 0,
    integrator: str = "fixed",
    tolerance: float = 1e-10,
    progress: bool = False,
) -> Log:
    """Simulate from q0, or from each row of it, and return the state after every step.

    Without a controller the arm moves freely. A controller is a law or its name; it holds q0 or
    follows `trajectory`, believes `controller_model`, and runs at `control_rate` (Hz).
    `wrenches` gives, by frame, a (force, moment) in base axes or a function of time that returns
    one. `integrator` is "fixed", or one of SciPy's methods at `tolerance`. If the run fails on
    the way, the error's attribute `log` holds what there is.
    """
    _require_robot("robot", robot)
    dt, duration = positive("dt", dt), positive("duration", duration, or_zero=True)
    period = steps_per_command(positive("control_rate", control_rate), dt)
    flaws = Imperfections(position_noise, velocity_noise, command_delay, seed)
    starts = _starts(robot, q0, qd0, joint_stops)
    steps = _step_count(duration, dt, starts.size)
    pushes = _wrenches(wrenches)
    loop = _controller(robot, controller, controller_model, trajectory)
    plant = _plant(robot, dt, joint_stops, list(pushes), integrator, tolerance)

    batch, dof = starts.shape[:-1], robot.dof
    states = np.empty((math.prod(batch), steps + 1, 2 * dof))
    states[:, 0] = starts.reshape(-1, 2 * dof)
    torques = np.zeros((*states.shape[:2], dof))

    def log(rows: int) -> Log:
        t: Any = np.arange(rows) * dt
        kept = states[:, :rows].reshape(*batch, rows, 2 * dof)
        q, qd, tau = kept[..., :dof], kept[..., dof:], torques[:, :rows].reshape(*batch, rows, dof)
        if loop is None:
            return Log(robot, t, q, qd, tau)
        wanted = (q[..., :1, :], 0.0) if trajectory is None else trajectory.sample(t)[:2]
        return Log(robot, t, q, qd, tau, *(np.broadcast_to(x, q.shape).copy() for x in wanted))

    with _progress_bar(progress, len(states) * steps) as advance:
        if loop is None and not any(map(callable, (wrenches or {}).values())):
            failure = run_freely(plant, states, [push(0.0) for push in pushes.values()], advance)
        else:
            failure = None
            for run, run_torques in zip(states, torques, strict=True):
                simulator, motion = (
                    Simulator(plant, run[0], flaws),
                    trajectory or Rest(run[0, :dof]),
                )
                failure = run_in_loop(
                    simulator,
                    loop,
                    motion,
                    period,
                    list(pushes.values()),
                    run,
                    run_torques,
                    advance,
                )
                if failure:
                    break
    if failure:
        error = RobotDynamicsError(f"at t = {failure.row * dt:.6g} s: {failure.cause}")
        error.log = None if batch else log(failure.row + 1)  # type: ignore[attr-defined]
        raise error from failure.cause
    return log(steps + 1)


def _require_robot(name: str, robot: Any) -> None:
    if not isinstance(robot, Robot):
        raise RobotDynamicsError(f"{name} must be a Robot, from Robot.load; not {robot!r:.80}.")


def _starts(robot: Robot, q0: Any, qd0: Any, joint_stops: bool) -> FloatArray:
    parts = []
    for name, value, default in (
        ("q0", q0, home_configuration(robot.model)),
        ("qd0", qd0, np.zeros(robot.dof)),
    ):
        parts.append(joint_input(robot.model, name).batch(default if value is None else value))
        joint_input(robot.model, name).require_finite(parts[-1])
    try:
        q, qd = np.broadcast_arrays(*parts)
    except ValueError:
        raise RobotDynamicsError(
            f"the leading dimensions don't match: q0 {parts[0].shape}, qd0 {parts[1].shape}."
        ) from None
    if joint_stops and robot.dof:
        bounded = bounded_by_stops(robot)
        require_inside_limits(bounded, "q0 needs joint_stops=False", q)
        q = np.clip(q, bounded.lower_limits, bounded.upper_limits)
    return np.concatenate((q, qd), axis=-1)


def _step_count(duration: float, dt: float, values_per_step: int) -> int:
    if duration / dt * max(values_per_step, 1) > _MOST_LOGGED_VALUES:
        raise RobotDynamicsError(
            f"{duration:g} s in steps of {dt:g} s makes a log of more than "
            f"{_MOST_LOGGED_VALUES:.0e} values. Simulate it in parts."
        )
    return math.ceil(duration / dt - 1e-6)


def _wrenches(given: Any) -> dict[str, Wrench]:
    if not isinstance(given, Mapping | None):
        raise RobotDynamicsError(f"wrenches must map frames' names to wrenches, not {given!r:.80}.")

    def checked(frame: str, wrench: Any) -> Wrench:
        spec = Input(f"the wrench on {frame}", (6,), "force, then moment")
        return lambda t: spec.single(wrench(t) if callable(wrench) else wrench)

    return {frame: checked(frame, wrench) for frame, wrench in (given or {}).items()}


def _controller(robot: Robot, law: Any, model: Robot | None, trajectory: Any) -> Controller | None:
    if law is None:
        if trajectory is not None or model is not None:
            raise RobotDynamicsError(
                "a trajectory or a controller_model needs a controller, such as "
                "controller='computed_torque'."
            )
        return None
    if trajectory is not None:
        if not isinstance(trajectory, Trajectory):
            raise RobotDynamicsError(
                f"trajectory must come from robot_dynamics.motion; not {trajectory!r:.80}."
            )
        joint_vector(robot, "the trajectory", trajectory.sample(0.0).q)
    if model is not None:
        _require_robot("controller_model", model)
        if model.joint_names != robot.joint_names:
            raise RobotDynamicsError(
                f"controller_model has the joints {list_names(model.joint_names)}, but the robot "
                f"has {list_names(robot.joint_names)}."
            )
    return Controller(model or robot, make_law(law))


def _plant(
    robot: Robot, dt: float, stops: bool, frames: list[str], integrator: str, tolerance: float
) -> Plant:
    if integrator == "fixed":
        return FixedStepPlant(robot, dt, stops, frames)
    if integrator not in METHODS:
        raise RobotDynamicsError(unknown_name("integrator", integrator, ("fixed", *METHODS)))
    return AdaptivePlant(robot, dt, stops, frames, integrator, positive("tolerance", tolerance))


@contextmanager
def _progress_bar(shown: bool, steps: int) -> Iterator[Progress]:
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=steps, unit="step", unit_scale=True, delay=1.0, leave=False) as bar:
        yield bar.update
