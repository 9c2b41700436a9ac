"""Poses and Jacobians, one kernel for each frame that is asked for."""

from functools import cached_property

from robot_dynamics.algorithms.forward_kinematics import forward_kinematics, frame_poses
from robot_dynamics.algorithms.jacobian import in_local_axes, jacobian, jacobian_derivative
from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import Matrix, Vector
from robot_dynamics.kernels.base import Call, OnDemand, joint_input, overflow
from robot_dynamics.model.model import Model

AXES = ("base", "local")
_POINT = Input("point", (3,), "x, y and z in the frame")


class KinematicsKernels:
    """The tables are keyed by frame (None for the tip), and `jacobian_at` by (frame, axes)."""

    def __init__(self, model: Model, backend: str) -> None:
        self._model = model
        self._backend = backend
        self._q = joint_input(model, "q")
        self.pose = OnDemand(self._pose)
        self.jacobian = OnDemand(self._jacobian)
        self.jacobian_at = OnDemand(self._jacobian_at)
        self.jacobian_derivative = OnDemand(self._jacobian_derivative)

    @cached_property
    def frame_poses(self) -> Call:
        """q -> the poses of all links."""
        return self._build(lambda q: frame_poses(self._model, q))

    def _pose(self, frame: str | None) -> Call:
        return self._build(lambda q: forward_kinematics(self._model, q, frame))

    def _jacobian(self, frame: str | None) -> Call:
        return self._build(lambda q: jacobian(self._model, q, frame))

    def _jacobian_at(self, key: tuple[str | None, str]) -> Call:
        frame, axes = key
        if axes not in AXES:
            raise RobotDynamicsError(unknown_name("axes", axes, AXES))

        def compute(q: Vector, point: Vector) -> Matrix:
            in_base = jacobian(self._model, q, frame, point)
            if axes == "base":
                return in_base
            return in_local_axes(in_base, forward_kinematics(self._model, q, frame))

        return self._build(compute, _POINT)

    def _jacobian_derivative(self, frame: str | None) -> Call:
        def compute(q: Vector, qd: Vector, point: Vector) -> Matrix:
            return jacobian_derivative(self._model, q, qd, frame, point)

        return self._build(compute, joint_input(self._model, "qd"), _POINT)

    def _build(self, function: Call, *more_inputs: Input) -> Call:
        return Kernel(function, (self._q, *more_inputs), self._backend, overflow).call
