"""The kinematics node: inverse and forward kinematics, Jacobians and dynamics as services."""

import contextlib
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.latest_state import REFRESH_INTERVAL, LatestState
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.timers import wall_timer
from robot_dynamics.nodes.kinematics.parameters import PARAMETERS
from robot_dynamics.nodes.kinematics.services import Services
from robot_dynamics_interfaces.srv import (
    ComputeDynamics,
    ComputeFK,
    ComputeJacobian,
    ComputeJointVelocities,
    SolveIK,
)

SERVICES = {
    "solve_ik": SolveIK,
    "compute_fk": ComputeFK,
    "compute_jacobian": ComputeJacobian,
    "compute_joint_velocities": ComputeJointVelocities,
    "compute_dynamics": ComputeDynamics,
}


class Kinematics(RobotNode):
    """Answers every request, a bad one with `success: false` and the cause."""

    def __init__(self) -> None:
        super().__init__("kinematics", PARAMETERS)
        self._latest = LatestState(self)
        wall_timer(self, REFRESH_INTERVAL, self._latest.refresh)
        services = Services(self, self._latest)
        _compile(services)
        for name, kind in SERVICES.items():
            answer = partial(self._answer, getattr(services, name))
            self.create_service(kind, f"kinematics/{name}", answer)
        tip = f"the tip {self.robot.tip}" if self.robot.tip else "no tip, so requests name a frame"
        self.get_logger().info(f"Serving {self.robot.name}, with {tip}.")

    def _answer(self, service: Callable[[Any, Any], None], request: Any, reply: Any) -> Any:
        try:
            self._latest.refresh()
            reply.success = True
            service(request, reply)
            return reply
        except RobotDynamicsError as error:
            cause = str(error)
        except Exception as error:  # A fault of ours must not take the other clients' node away.
            self.get_logger().error(traceback.format_exc())
            cause = f"internal error: {error!r}"
        refusal = type(reply)(success=False, message=cause)
        if isinstance(refusal, SolveIK.Response):
            refusal.status = SolveIK.Response.INVALID_REQUEST
        return refusal


def _compile(services: Services) -> None:
    """Rehearse the usual requests, so that no client waits for the compiler.

    A robot with no tip or no masses refuses some of them, and tells the client who asks.
    """
    with contextlib.suppress(RobotDynamicsError):
        here = ComputeFK.Response()
        services.compute_fk(ComputeFK.Request(), here)
        for all_solutions in (False, True):
            request = SolveIK.Request(target=here.pose, all_solutions=all_solutions, timeout=0.01)
            services.solve_ik(request, SolveIK.Response())
        services.compute_jacobian(ComputeJacobian.Request(), ComputeJacobian.Response())
    with contextlib.suppress(RobotDynamicsError):
        services.compute_dynamics(ComputeDynamics.Request(), ComputeDynamics.Response())
