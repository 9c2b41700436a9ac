"""Compile and import what a control loop will need, before it starts."""

from contextlib import suppress

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.law import State
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion import Sample, plan_move
from robot_dynamics.motion.pose_move import nearest_solution
from robot_dynamics.robot import Robot


def try_out(controller: Controller) -> Controller:
    """Return the controller, reset after one trial step. A law that can't run fails here."""
    robot = controller.robot
    q, at_rest = spread_configurations(robot.model, 2)[1], np.zeros(robot.dof)
    controller.command(State(0.0, 0.002, q, at_rest), Sample(q, at_rest, at_rest))
    controller.reset()
    return controller


def warm_up_planning(robot: Robot) -> None:
    """Plan a move to joint positions and to a pose."""
    start, goal = spread_configurations(robot.model, 2)
    with suppress(RobotDynamicsError):
        plan_move(robot, start, goal)
    with suppress(RobotDynamicsError):
        nearest_solution(robot, goal, robot.forward_kinematics(goal), None)
