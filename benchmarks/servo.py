"""One step of the servo beside pink's, in free space and among 20 obstacles.

The arms are those of the planning problems beside ROBOT_CORPUS, which come with their meshes.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pink
import pinocchio
from side_by_side import Row, interleaved_times, one_core, print_table, written

from robot_dynamics import Robot, make_pose
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Scene, Servo, Sphere

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.scenes import bare_checker

DT, STEPS, OBSTACLES = 0.004, 500, 20
STARTS = {"UR5": [0.3, -1.2, 1.4, -0.9, 1.1, 0.2], "Panda": [0, -0.4, 0, -2, 0, 1.8, 0.5]}
State = tuple[np.ndarray, np.ndarray, np.ndarray]


def cluttered(bare: CollisionChecker, start: np.ndarray) -> CollisionChecker:
    """Return a checker with boxes, cylinders and spheres around the tip."""
    random, shapes = np.random.default_rng(0), []
    tip = bare.robot.forward_kinematics(start)[:3, 3]
    while len(shapes) < OBSTACLES:
        pose = make_pose(random.uniform(-0.6, 0.6, 3) + tip, rpy=random.uniform(-3, 3, 3))
        kinds = Box([0.2, 0.1, 0.15], pose), Cylinder(0.05, 0.2, pose), Sphere(0.07, pose)
        if not bare.with_scene(Scene([shape := kinds[len(shapes) % 3]])).collides(start):
            shapes.append(shape)
    return bare.with_scene(Scene(shapes))


def jogged(servo: Servo, start: np.ndarray) -> tuple[list[State], float]:
    """Return states of a stream of random twists, and the share that an obstacle held back."""
    random, q, qd, states, held = np.random.default_rng(0), start, 0 * start, [], 0
    for twist in np.repeat(random.normal(0, 0.25, (20, 6)), STEPS // 2, axis=0):
        states.append((q, qd, twist))
        qd, status, _ = servo.step(q, qd, twist, DT)
        q, held = q + qd * DT, held + (status.name == "OBSTACLE")
    return states[:: len(states) // STEPS], held / len(states)


def pink_step(robot: Robot) -> Callable[..., Any]:
    """Return pink's step toward where the twist leads, within position and velocity limits."""
    with tempfile.TemporaryDirectory() as folder:
        model = pinocchio.buildModelFromUrdf(written(robot, folder))
    configuration = pink.Configuration(model, model.createData(), pinocchio.neutral(model))
    task = pink.FrameTask(robot.tip, position_cost=1.0, orientation_cost=1.0)

    def step(q: np.ndarray, _qd: np.ndarray, twist: np.ndarray, dt: float) -> Any:
        configuration.update(q)
        pose = configuration.get_transform_frame_to_world(robot.tip)
        turn, shift = pinocchio.exp3(twist[3:] * dt), twist[:3] * dt
        task.set_target(pinocchio.SE3(turn @ pose.rotation, pose.translation + shift))
        return pink.solve_ik(configuration, [task], dt, solver="quadprog", damping=1e-8)

    return step


def through(states: list[State], step: Callable[..., Any]) -> Callable[[], Any]:
    """Return a function that takes the next state's step."""
    following = cycle(states)
    return lambda: step(*next(following), DT)


def servo_rows() -> Iterator[Row]:
    """Yield the mean time of a step. Pink has no obstacles in either row."""
    for name, values in STARTS.items():
        bare = bare_checker(name.lower())
        robot = bare.robot.with_limits(acceleration=10.0)
        start = np.append(values, bare.robot.upper_limits[len(values) :])
        cases = {"Servo step": None, "Servo step among 20 obstacles": cluttered(bare, start)}
        for work, checker in cases.items():
            servo = Servo(robot, checker)
            states, held = jogged(servo, start)
            steps = through(states, servo.step), through(states, pink_step(robot))
            note = f"obstacles hold back {held:.0%} of the steps; pink has none" if checker else ""
            yield Row(work, name, "pink", *interleaved_times(steps, {}, len(states), 1), note)


if __name__ == "__main__":
    with one_core():
        print_table(servo_rows())
