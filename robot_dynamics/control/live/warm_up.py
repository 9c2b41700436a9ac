"""Compile and import what a control loop will need, before it needs it."""

from contextlib import suppress

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.law import State
from robot_dynamics.control.limits.demand import Demand
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion import Sample, plan_move, spline
from robot_dynamics.motion.joint_move import plan_stop
from robot_dynamics.motion.pose_move import nearest_solution
from robot_dynamics.robot import Robot


def try_out(controller: Controller) -> Controller:
    """Return the controller, reset after one trial step. A law that can't run fails here."""
    robot = controller.robot
    q, at_rest = spread_configurations(robot.model, 2)[1], np.zeros(robot.dof)
    controller.command(State(0.0, 0.002, q, at_rest), Sample(q, at_rest, at_rest))
    controller.reset()
    return controller


def warm_up(robot: Robot) -> None:
    """Do once what the loop does in a fault, and what the usual goals ask for."""
    try_out(Controller(robot, ComputedTorque()))
    start, goal = spread_configurations(robot.model, 2)
    moving = Sample(start, (goal - start) / 10, np.zeros(robot.dof))
    plan_stop(robot, moving)
    Demand.of(robot, spline(np.linspace(0, 1, 50), np.linspace(start, goal, 50)), moving)
    with suppress(RobotDynamicsError):
        plan_move(robot, start, goal)
    with suppress(RobotDynamicsError):
        nearest_solution(robot, goal, robot.forward_kinematics(goal), None)
