"""The kinematics node's answers. Each fills in a reply, or raises a RobotDynamicsError."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.ik.solver import DEFAULT_TIMEOUT
from robot_dynamics.nodes.common import messages
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.latest_state import LatestState
from robot_dynamics.nodes.common.messages import Array, floats
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics_interfaces.srv import (
    ComputeDynamics,
    ComputeFK,
    ComputeJacobian,
    ComputeJointVelocities,
    SolveIK,
)


class Services:
    """One method for each service, of the same name."""

    def __init__(self, node: RobotNode, latest: LatestState) -> None:
        self._robot, self._joints, self._settings = node.robot, node.joints, node.settings
        self._frames = Frames(node)
        self._latest = latest

    def solve_ik(self, request: SolveIK.Request, reply: SolveIK.Response) -> None:
        """Find the joint positions for a target."""
        axis = messages.from_vector(request.approach_axis, "approach_axis")
        has_axis = any(axis.tolist())
        if has_axis and request.position_only:
            raise RobotDynamicsError("give position_only or approach_axis, not both.")
        pose = self._frames.read_pose(
            request.target, "target", self._latest.q, request.position_only
        )
        options = _given(request, "position_tolerance", "orientation_tolerance", "timeout")
        options["timeout"] = min(
            options.get("timeout", DEFAULT_TIMEOUT), self._settings["max_ik_timeout"]
        )
        result = self._robot.inverse_kinematics(
            pose[:3, 3] if request.position_only else pose,
            self._latest.positions(request.seed, "seed"),
            request.all_solutions,
            not request.ignore_limits,
            frame=self._frames.link(request.frame),
            approach_axis=axis if has_axis else None,
            all_turns=request.all_turns,
            **options,
        )
        reply.success, reply.message = bool(result), result.message
        reply.status = result.status.name
        reply.solutions = [self._joints.write(q) for q in result.solutions]
        reply.complete, reply.singular = bool(result.complete), bool(result.singular)
        reply.position_error = float(result.position_error)
        reply.orientation_error = float(result.orientation_error)
        if not reply.success:
            reply.closest = self._joints.write(result.closest)

    def compute_fk(self, request: ComputeFK.Request, reply: ComputeFK.Response) -> None:
        """Compute a link's pose."""
        q = self._positions(request, reply)
        pose = self._robot.forward_kinematics(q, self._frames.link(request.frame))
        if request.reference_frame:
            stamp = messages.from_stamp(request.state.header.stamp)
            base_from_reference = self._frames.base_from(request.reference_frame, q, stamp)
            pose[:] = np.linalg.solve(base_from_reference, pose)
        reply.pose.header.frame_id = request.reference_frame or self._frames.base_id
        reply.pose.header.stamp = request.state.header.stamp
        reply.pose.pose = messages.to_pose(pose)

    def compute_jacobian(
        self, request: ComputeJacobian.Request, reply: ComputeJacobian.Response
    ) -> None:
        """Compute a Jacobian, its derivative and its conditioning."""
        robot, frame = self._robot, self._frames.link(request.frame)
        q, qd = self._positions(request, reply), self._latest.velocities(request.state, "state")
        where = _axes_and_point(request)
        jacobian = robot.jacobian(q, frame, **where)
        derivative = robot.jacobian_derivative(q, qd, frame, where["point"])
        if request.local:
            rotation = robot.forward_kinematics(q, frame)[:3, :3]
            derivative = _in_turning_axes(derivative, rotation, jacobian, qd)
        measures = robot.singularity(q, frame, **where)
        reply.joint_names = self._joints.names
        reply.jacobian, reply.jacobian_derivative = floats(jacobian), floats(derivative)
        reply.singular_values = floats(measures.singular_values)
        reply.rank, reply.singular = measures.rank, measures.singular
        reply.determinant, reply.manipulability = measures.determinant, measures.manipulability
        reply.condition_number = float(measures.condition_number)
        reply.lost_directions = [messages.to_twist(twist) for twist in measures.lost_directions]

    def compute_joint_velocities(
        self, request: ComputeJointVelocities.Request, reply: ComputeJointVelocities.Response
    ) -> None:
        """Compute the joint velocities for a twist."""
        q, frame = self._positions(request, reply), self._frames.link(request.frame)
        twist = messages.from_twist(request.twist, "twist")
        goal, where = request.null_space_goal, _axes_and_point(request)
        if goal.position and not goal.velocity:
            raise RobotDynamicsError("null_space_goal takes velocities, not positions.")
        qd = self._robot.joint_velocities(
            q,
            twist[:3] if request.linear_only else twist,
            frame,
            method=request.method or "pseudo_inverse",
            null_space_goal=self._joints.read(goal.name, goal.velocity, "null_space_goal", 0),
            **_given(request, "damping"),
            **where,
        )
        reply.joint_names, reply.velocities = self._joints.names, floats(qd)
        reply.achieved_twist = messages.to_twist(self._robot.jacobian(q, frame, **where) @ qd)

    def compute_dynamics(
        self, request: ComputeDynamics.Request, reply: ComputeDynamics.Response
    ) -> None:
        """Compute the terms of the equation of motion, and the joints' reactions."""
        robot, state = self._robot, request.state
        q, qd = self._positions(request, reply), self._latest.velocities(state, "state")
        qdd = self._joints.read(state.name, request.accelerations, "accelerations", fill=0)
        wrenches = self._wrenches(request)
        coriolis = robot.coriolis_matrix(q, qd)
        reply.joint_names = self._joints.names
        reply.torques = floats(robot.inverse_dynamics(q, qd, qdd, wrenches or None))
        reply.mass_matrix = floats(robot.mass_matrix(q))
        reply.coriolis_matrix, reply.coriolis_torques = floats(coriolis), floats(coriolis @ qd)
        reply.gravity_torques = floats(robot.gravity_torque(q))
        reply.friction_torques = floats(robot.friction_torque(qd))
        reply.kinetic_energy = float(robot.kinetic_energy(q, qd))
        reply.potential_energy = float(robot.potential_energy(q))
        reactions = robot.joint_reactions(q, qd, qdd, wrenches)
        for joint, reaction in zip(robot.model.coordinates, reactions, strict=True):
            message = WrenchStamped(wrench=messages.to_wrench(reaction))
            message.header.frame_id = self._frames.frame_id(joint.child)
            message.header.stamp = state.header.stamp
            reply.reactions.append(message)

    def _positions(self, request: Any, reply: Any) -> Array:
        reply.message = self._latest.assumptions(request.state)
        return self._latest.positions(request.state, "state")

    def _wrenches(self, request: ComputeDynamics.Request) -> dict[str, Array]:
        """Return the sum of the external wrenches on each link."""
        frame_name = self._robot.model.frame_name
        if request.frame:
            frame_name(self._frames.link(request.frame))
        totals: dict[str, Array] = {}
        for given in request.external_wrenches:
            link = frame_name(self._frames.link(given.header.frame_id or request.frame))
            wrench = messages.from_wrench(given.wrench, "external_wrenches")
            totals[link] = totals.get(link, 0) + wrench
        return dict(sorted(totals.items()))  # Each order of links would get a kernel of its own.


def _given(request: Any, *fields: str) -> dict[str, Any]:
    """Return those of the fields that are not zero, which in a request means the default."""
    values = {field: value for field in fields if (value := getattr(request, field)) != 0}
    for field, value in values.items():
        if math.isnan(value) or value < 0:
            raise RobotDynamicsError(f"{field} is {value}; it must be positive, or 0 for default.")
    return values


def _axes_and_point(request: Any) -> dict[str, Any]:
    point = messages.from_vector(request.point, "point")
    return {"axes": "local" if request.local else "base", "point": point}


def _in_turning_axes(derivative: Array, rotation: Array, local: Array, qd: Array) -> Array:
    """Return d/dt (R^T J) = R^T dJ/dt - w x (R^T J), from dJ/dt and the local Jacobian R^T J."""
    turned = np.cross(local[3:] @ qd, local.reshape(2, 3, -1), axisb=1, axisc=1)
    return (rotation.T @ derivative.reshape(2, 3, -1) - turned).reshape(6, -1)
