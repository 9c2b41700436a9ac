"""Use everything once, so that no move and no stop ever waits for the compiler."""

from contextlib import suppress

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion import plan_move
from robot_dynamics.nodes.planner.driving.braking import brake_along
from robot_dynamics.nodes.planner.driving.jog import Jog
from robot_dynamics.nodes.planner.moves.planning import Problem, Style, find_path, timed
from robot_dynamics.nodes.planner.scene.world import World

_PLACES = 50
_SEARCH_TIME = 0.05


def rehearse(world: World, jog: Jog, speed: float) -> None:
    """A robot with no tip or a weak joint refuses some of this, and tells the client who asks."""
    robot, checker = world.robot, world.checker
    places = spread_configurations(robot.model, _PLACES)
    start, goal = places[np.argsort(checker.collides(places), kind="stable")[:2]]
    problem = Problem(world, start, np.ones(robot.dof, dtype=bool), _SEARCH_TIME)
    with suppress(RobotDynamicsError):
        move = plan_move(robot, start, goal, duration=10.0)
        checker.first_block(brake_along(robot, move, 1.0))
        plan_move(robot, move.sample(1.0), goal)
    with suppress(RobotDynamicsError):
        timed(problem, find_path(problem, goal), Style(speed))
    with suppress(RobotDynamicsError):
        find_path(problem, robot.forward_kinematics(goal))
    with suppress(RobotDynamicsError):
        jog.servo(checker, speed).step(start, np.zeros(robot.dof), np.ones(6), 0.01)
