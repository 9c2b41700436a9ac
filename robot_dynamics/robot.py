"""The Robot class: it checks arguments and calls kernels, and holds no mathematics."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.regressor import parameters
from robot_dynamics.codegen import choose_backend
from robot_dynamics.codegen.shortcut import shortcut
from robot_dynamics.compiled import Compiled
from robot_dynamics.differential.analytic_jacobian import analytic_jacobian
from robot_dynamics.differential.singularity import RANK_TOLERANCE, Singularity
from robot_dynamics.differential.velocity_ik import DEFAULT_DAMPING
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.geometry.shaped import OneTarget, TargetBatch, VectorBatch
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.goal import DEFAULT_TOLERANCE
from robot_dynamics.ik.result import IKArrays, IKResult
from robot_dynamics.ik.solver import DEFAULT_TIMEOUT, Keywords, Options
from robot_dynamics.kernels.base import OnDemand
from robot_dynamics.kernels.load import GRAVITY, payload_vector
from robot_dynamics.model.limits.changes import with_limits
from robot_dynamics.model.loading import load_model, model_from_urdf
from robot_dynamics.model.model import Model
from robot_dynamics.model.stored import up_to_date
from robot_dynamics.model.tips import with_tool
from robot_dynamics.model.urdf.writer import to_urdf

if TYPE_CHECKING:
    from typing_extensions import Unpack

PerJoint = ArrayLike | Mapping[str, float]
Wrenches = Mapping[str, ArrayLike]
_ORIGIN = np.zeros(3)
_MOST_WRENCHES = 24


class Robot:
    """An immutable robot. Make one with `Robot.load` or `Robot.from_urdf`.

    Units are SI and radians. Joint vectors follow `joint_names` and may have leading batch
    dimensions. A `frame` is a link's name, and defaults to the tip. Every call returns new
    arrays and is safe across threads. Bad input raises `RobotDynamicsError`.
    """

    __slots__ = ("__dict__", "__weakref__", "_shortcuts")

    def __init__(self, model: Model, backend: str | None = None) -> None:
        if not isinstance(model, Model):
            raise RobotDynamicsError(f"use Robot.load({model!r:.80}) to read a robot.")
        self._adopt(model, Compiled.of(model, choose_backend(backend)))

    @classmethod
    def from_compiled(cls, compiled: Compiled) -> "Robot":
        """Return the robot that calls `compiled`. Internal to this package."""
        robot = cls.__new__(cls)
        robot._adopt(compiled.loaded_model(), compiled)
        return robot

    def _adopt(self, model: Model, compiled: Compiled) -> None:
        self._model, self._compiled = model, compiled
        # A call takes a few hundred nanoseconds, so each look-up that is spared shows.
        self._kinematics, self._dynamics = compiled.kinematics, compiled.dynamics
        self._load = compiled.load
        self._shortcuts: OnDemand[Any] = OnDemand(lambda find: find(compiled))

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str],
        *,
        base: str | None = None,
        tip: str | None = None,
        lock: Mapping[str, float] | None = None,
        xacro_args: Mapping[str, str] | None = None,
        package_paths: Sequence[str | os.PathLike[str]] = (),
        estimate_inertia: bool = False,
        backend: str | None = None,
        limits: str | os.PathLike[str] | Mapping[str, Any] | None = None,
        soft_limits: bool = False,
        tool: ArrayLike | None = None,
    ) -> "Robot":
        """Read a bundled robot by name, or a DH YAML, URDF or xacro file.

        `base` makes a link the root, `tip` is the default frame, and `lock` fixes joints at
        values. `package_paths` are searched for `$(find ...)` and `package://`.
        `estimate_inertia` fills in missing inertials. `backend` is "c" or "python".
        `limits` is a joint_limits.yaml, or a dict of that form. `soft_limits` narrows the ranges
        to the safety controllers'. `tool` is a pose for `with_tool`.
        """
        model = load_model(
            source,
            base=base,
            tip=tip,
            lock=lock,
            xacro_args=xacro_args,
            package_paths=package_paths,
            estimate_inertia=estimate_inertia,
            limits=limits,
            soft_limits=soft_limits,
            tool=tool,
        )
        return cls(_after_warning(model), backend)

    @classmethod
    def from_urdf(
        cls,
        text: str | bytes,
        *,
        base: str | None = None,
        tip: str | None = None,
        lock: Mapping[str, float] | None = None,
        package_paths: Sequence[str | os.PathLike[str]] = (),
        estimate_inertia: bool = False,
        backend: str | None = None,
        limits: str | os.PathLike[str] | Mapping[str, Any] | None = None,
        soft_limits: bool = False,
        tool: ArrayLike | None = None,
    ) -> "Robot":
        """Read URDF text, with the options of `load`. Xacro in it is never expanded."""
        model = model_from_urdf(
            text,
            base=base,
            tip=tip,
            lock=lock,
            package_paths=package_paths,
            estimate_inertia=estimate_inertia,
            limits=limits,
            soft_limits=soft_limits,
            tool=tool,
        )
        return cls(_after_warning(model), backend)

    def __repr__(self) -> str:
        return f"<Robot {self.name!r}: {self.dof} joints, base {self.base!r}, tip {self.tip!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        bare, payload_frame = self._compiled.bare, self._dynamics.payload_frame
        return _unpickle, (bare, self.backend, payload_frame, self._load)

    @property
    def model(self) -> Model:
        """The links and joints. Its layout is internal to this package and may change."""
        return self._model

    @property
    def compiled(self) -> Compiled:
        """The kernels and solvers. Like `model`, they are internal to this package."""
        return self._compiled

    @property
    def backend(self) -> str:
        """The back end asked for: "c" (which falls back where it must) or "python"."""
        return self._compiled.backend

    @property
    def name(self) -> str:
        """The name in the robot's file."""
        return self._model.name

    @property
    def base(self) -> str:
        """The root link, in whose frame poses are given."""
        return self._model.base

    @property
    def tip(self) -> str | None:
        """The default frame, or None if none was named and none is obvious."""
        return self._model.tip

    @property
    def dof(self) -> int:
        """The number of coordinates."""
        return self._model.dof

    @property
    def joint_names(self) -> list[str]:
        """The coordinates' names: the moving joints, depth first, without mimics."""
        return [joint.name for joint in self._model.coordinates]

    @property
    def frame_names(self) -> list[str]:
        """The names of all links."""
        return [link.name for link in self._compiled.bare.links]

    @property
    def lower_limits(self) -> FloatArray:
        """The lowest joint positions; -inf for a continuous joint."""
        return np.array([joint.limits.lower for joint in self._model.coordinates], dtype=float)

    @property
    def upper_limits(self) -> FloatArray:
        """The highest joint positions; inf for a continuous joint."""
        return np.array([joint.limits.upper for joint in self._model.coordinates], dtype=float)

    @property
    def velocity_limits(self) -> FloatArray:
        """The largest joint speeds; inf where none was given."""
        return np.array([joint.limits.velocity for joint in self._model.coordinates], dtype=float)

    @property
    def acceleration_limits(self) -> FloatArray:
        """The largest joint accelerations; inf where none was given."""
        return np.array([j.limits.acceleration for j in self._model.coordinates], dtype=float)

    @property
    def jerk_limits(self) -> FloatArray:
        """The largest rates of change of the joint accelerations; inf where none was given."""
        return np.array([joint.limits.jerk for joint in self._model.coordinates], dtype=float)

    @property
    def effort_limits(self) -> FloatArray:
        """The largest joint torques or forces; inf where none was given."""
        return np.array([joint.limits.effort for joint in self._model.coordinates], dtype=float)

    @property
    def gravity(self) -> FloatArray:
        """The acceleration of gravity in the base frame, m/s^2."""
        return self._load[:3].copy()

    def with_gravity(self, gravity: ArrayLike) -> "Robot":
        """Return this robot under another gravity. It shares the compiled code."""
        load = np.append(GRAVITY.single(gravity), self._load[3:])
        return self.from_compiled(self._compiled.under(load, self._dynamics.payload_frame))

    def with_payload(
        self,
        mass: float,
        com: ArrayLike = (0.0, 0.0, 0.0),
        inertia: ArrayLike | None = None,
        frame: str | None = None,
    ) -> "Robot":
        """Return this robot carrying a body, in place of any earlier payload.

        `com` and the 3 x 3 `inertia` about it are in `frame`. All payloads on one frame share
        their compiled code.
        """
        carrier = self._compiled.bare.frame_name(frame)
        load = np.append(self.gravity, payload_vector(mass, com, inertia))
        return self.from_compiled(self._compiled.under(load, carrier))

    def with_limits(
        self,
        *,
        lower: PerJoint | None = None,
        upper: PerJoint | None = None,
        velocity: PerJoint | None = None,
        acceleration: PerJoint | None = None,
        jerk: PerJoint | None = None,
        effort: PerJoint | None = None,
    ) -> "Robot":
        """Return this robot with other limits: each a number, (dof,), or a dict by joint name.

        An infinite value removes a limit.
        """
        model = with_limits(
            self._compiled.bare,
            lower=lower,
            upper=upper,
            velocity=velocity,
            acceleration=acceleration,
            jerk=jerk,
            effort=effort,
        )
        return self.from_compiled(self._compiled.with_model(model))

    def with_tool(self, pose: ArrayLike, name: str = "tool") -> "Robot":
        """Return this robot with a new tip, at a (4, 4) pose in the present tip's frame."""
        model = with_tool(self._compiled.bare, pose, name)
        return self.from_compiled(self._compiled.with_model(model))

    def to_urdf(self) -> str:
        """Return the robot as URDF, with a generated body where it has none."""
        return to_urdf(self._model)

    @shortcut(lambda compiled: (compiled.kinematics.pose[None],))
    def forward_kinematics(self, q: ArrayLike, frame: str | None = None) -> FloatArray:
        """Return the frame's pose in the base frame, (4, 4)."""
        try:
            return self._kinematics.pose[frame](q)
        except TypeError:
            self._model.frame_name(frame)
            raise

    def frame_poses(self, q: ArrayLike) -> FloatArray:
        """Return the poses of all `frame_names` in the base frame, (frames, 4, 4)."""
        return self._kinematics.frame_poses(q)

    @shortcut(lambda compiled: (compiled.kinematics.jacobian[None],))
    def jacobian(
        self,
        q: ArrayLike,
        frame: str | None = None,
        axes: str = "base",
        point: ArrayLike | None = None,
    ) -> FloatArray:
        """Return J, (6, dof), with (linear, angular velocity) = J qd.

        The linear velocity is that of `point`, given in the frame; by default its origin.
        `axes` is "base", or "local" for the frame's own.
        """
        try:
            if point is None and axes == "base":
                return self._kinematics.jacobian[frame](q)
            return self._kinematics.jacobian_at[frame, axes](q, _ORIGIN if point is None else point)
        except TypeError:
            self._model.frame_name(frame)
            raise

    def jacobian_derivative(
        self, q: ArrayLike, qd: ArrayLike, frame: str | None = None, point: ArrayLike | None = None
    ) -> FloatArray:
        """Return dJ/dt in base axes, so that the acceleration is J qdd + dJ/dt qd."""
        kernel = self._kinematics.jacobian_derivative[self._model.frame_name(frame)]
        return kernel(q, qd, _ORIGIN if point is None else point)

    def analytic_jacobian(
        self, q: ArrayLike, frame: str | None = None, sequence: str = "rpy"
    ) -> FloatArray:
        """Return the Jacobian whose last three rows give the rates of orientation angles.

        `sequence` is "rpy", or Euler angles as `to_euler` takes them, such as "ZYZ".
        """
        pose = self.forward_kinematics(q, frame)
        return analytic_jacobian(self.jacobian(q, frame), pose, sequence)

    def singularity(
        self,
        q: ArrayLike,
        frame: str | None = None,
        *,
        axes: str = "base",
        point: ArrayLike | None = None,
        position_only: bool = False,
        tolerance: float = RANK_TOLERANCE,
    ) -> Singularity:
        """Return the rank, conditioning and lost directions of the Jacobian, or its linear rows.

        A singular value below `tolerance` times the largest counts as zero.
        """
        jacobian_at = partial(self.jacobian, frame=frame, axes=axes, point=point)
        return self._compiled.differential.singularity(
            jacobian_at, q, frame, position_only, tolerance
        )

    def joint_velocities(
        self,
        q: ArrayLike,
        twist: ArrayLike,
        frame: str | None = None,
        *,
        method: str = "pseudo_inverse",
        damping: float = DEFAULT_DAMPING,
        null_space_goal: ArrayLike | None = None,
        axes: str = "base",
        point: ArrayLike | None = None,
    ) -> FloatArray:
        """Return the qd that gives the frame a (linear, angular) velocity, or a linear one.

        `method` is "inverse", "pseudo_inverse" or "damped". The joint velocities in
        `null_space_goal` are followed as far as they leave the twist unchanged.
        """
        jacobian = self.jacobian(q, frame, axes, point)
        return self._compiled.differential.joint_velocities(
            jacobian, twist, frame, method, damping, null_space_goal
        )

    @overload
    def inverse_kinematics(
        self,
        target: OneTarget,
        seed: ArrayLike | None = ...,
        all_solutions: bool = ...,
        respect_limits: bool = ...,
        **options: "Unpack[Keywords]",
    ) -> IKResult: ...
    @overload
    def inverse_kinematics(
        self,
        target: TargetBatch,
        seed: ArrayLike | None = ...,
        all_solutions: bool = ...,
        respect_limits: bool = ...,
        **options: "Unpack[Keywords]",
    ) -> list[IKResult]: ...
    @overload
    def inverse_kinematics(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = ...,
        all_solutions: bool = ...,
        respect_limits: bool = ...,
        **options: "Unpack[Keywords]",
    ) -> IKResult | list[IKResult]: ...
    @overload
    def inverse_kinematics(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = ...,
        all_solutions: bool = ...,
        respect_limits: bool = ...,
        *,
        as_arrays: Literal[True],
        **options: "Unpack[Keywords]",
    ) -> IKArrays: ...
    def inverse_kinematics(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        all_solutions: bool = False,
        respect_limits: bool = True,
        *,
        frame: str | None = None,
        approach: ArrayLike | None = None,
        approach_axis: ArrayLike | None = None,
        all_turns: bool = False,
        position_tolerance: float = DEFAULT_TOLERANCE,
        orientation_tolerance: float = DEFAULT_TOLERANCE,
        timeout: float = DEFAULT_TIMEOUT,
        as_arrays: bool = False,
    ) -> IKResult | list[IKResult] | IKArrays:
        """Return an `IKResult` for a pose, (4, 4), or a position, (3,); for a batch, a list.

        With `approach_axis`, only that axis of the frame has to match the pose. With a position
        and `approach`, that axis (by default z) has to point along `approach` in the base frame.
        `all_turns` adds every whole turn of a joint that is inside its limits. `timeout` is in
        seconds of wall-clock time, for each target. `as_arrays` gives one `IKArrays` for a batch.
        """
        tolerances = position_tolerance, orientation_tolerance
        options = Options(
            frame, all_solutions, all_turns, respect_limits, tolerances, timeout, as_arrays
        )
        return self._compiled.ik.solve(target, seed, approach, approach_axis, options)

    @shortcut(lambda compiled: (compiled.dynamics.inverse_dynamics, compiled.load))
    def inverse_dynamics(
        self,
        q: ArrayLike,
        qd: ArrayLike,
        qdd: ArrayLike,
        wrenches: Wrenches | None = None,
        *,
        out: FloatArray | None = None,
    ) -> FloatArray:
        """Return the torques M qdd + C qd + G - J^T wrench, with armature and without friction.

        `wrenches` gives, by frame, the (force, moment) on the robot at the frame's origin, in
        base axes. The result goes into the array `out`, if there is one.
        """
        if wrenches is None:
            return self._dynamics.inverse_dynamics(q, qd, qdd, self._load, out=out)
        return self._pushed(self._dynamics.inverse_dynamics_with, wrenches, q, qd, qdd, out=out)

    @shortcut(lambda compiled: (compiled.dynamics.forward_dynamics, compiled.load))
    def forward_dynamics(
        self,
        q: ArrayLike,
        qd: ArrayLike,
        tau: ArrayLike,
        wrenches: Wrenches | None = None,
        *,
        out: FloatArray | None = None,
    ) -> FloatArray:
        """Return the accelerations that the torques cause: the inverse of `inverse_dynamics`."""
        if wrenches is None:
            return self._dynamics.forward_dynamics(q, qd, tau, self._load, out=out)
        return self._pushed(self._dynamics.forward_dynamics_with, wrenches, q, qd, tau, out=out)

    def joint_reactions(
        self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike, wrenches: Wrenches | None = None
    ) -> FloatArray:
        """Return (dof, 6): the force and moment that each joint exerts on its child link.

        Both are in the child link's axes, and the moment is about its origin, on the joint's axis.
        """
        given = {} if wrenches is None else wrenches
        return self._pushed(self._dynamics.joint_reactions_with, given, q, qd, qdd)

    @shortcut(lambda compiled: (compiled.dynamics.mass_matrix, compiled.load))
    def mass_matrix(self, q: ArrayLike) -> FloatArray:
        """Return M(q), (dof, dof), armature included."""
        return self._dynamics.mass_matrix(q, self._load)

    def coriolis_matrix(self, q: ArrayLike, qd: ArrayLike) -> FloatArray:
        """Return C(q, qd) in its Christoffel form, for which dM/dt - 2C is skew-symmetric."""
        return self._dynamics.coriolis_matrix(q, qd, self._load)

    @shortcut(lambda compiled: (compiled.dynamics.gravity_torque, compiled.load))
    def gravity_torque(self, q: ArrayLike) -> FloatArray:
        """Return G(q), the torques that hold the robot still."""
        return self._dynamics.gravity_torque(q, self._load)

    def friction_torque(self, qd: ArrayLike) -> FloatArray:
        """Return the torques that overcome friction: damping qd + friction sign(qd) + offset."""
        return self._dynamics.friction_torque(qd)

    @property
    def parameters(self) -> FloatArray:
        """Ten inertial parameters for each moving body, and then each one's armature.

        They are m, m cx, m cy, m cz, Ixx, Ixy, Iyy, Ixz, Iyz and Izz, in the frame of the joint's
        child link and about its origin.
        """
        return parameters(self._model).astype(float)

    def regressor(self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike) -> FloatArray:
        """Return Y, (dof, parameters), for which Y @ `parameters` is the inverse dynamics."""
        return self._dynamics.regressor(q, qd, qdd, self._load)

    def inverse_dynamics_derivatives(
        self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the derivatives of `inverse_dynamics` by q, qd and qdd, each (dof, dof)."""
        return self._dynamics.inverse_dynamics_derivatives(q, qd, qdd, self._load)

    def forward_dynamics_derivatives(
        self, q: ArrayLike, qd: ArrayLike, tau: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the derivatives of `forward_dynamics` by q, qd and tau, each (dof, dof)."""
        return self._dynamics.forward_dynamics_derivatives(q, qd, tau, self._load)

    @overload
    def kinetic_energy(self, q: Sequence[float], qd: Sequence[float]) -> float: ...
    @overload
    def kinetic_energy(self, q: VectorBatch, qd: ArrayLike) -> FloatArray: ...
    @overload
    def kinetic_energy(self, q: ArrayLike, qd: ArrayLike) -> float | FloatArray: ...
    def kinetic_energy(self, q: ArrayLike, qd: ArrayLike) -> float | FloatArray:
        """Return qd^T M qd / 2 in J: a float, or an array for a batch."""
        return self._dynamics.kinetic_energy(q, qd, self._load)

    @overload
    def potential_energy(self, q: Sequence[float]) -> float: ...
    @overload
    def potential_energy(self, q: VectorBatch) -> FloatArray: ...
    @overload
    def potential_energy(self, q: ArrayLike) -> float | FloatArray: ...
    def potential_energy(self, q: ArrayLike) -> float | FloatArray:
        """Return the moving links' potential energy in J, zero at the base frame's origin."""
        return self._dynamics.potential_energy(q, self._load)

    def _pushed(
        self, table: OnDemand[tuple[str, ...]], wrenches: Wrenches, *state: Any, out: Any = None
    ) -> Any:
        if not isinstance(wrenches, Mapping) or len(wrenches) > _MOST_WRENCHES:
            raise RobotDynamicsError(
                f"wrenches must map up to {_MOST_WRENCHES} frames' names to (force, moment), such "
                f"as {{{self.frame_names[-1]!r}: [0, 0, -10, 0, 0, 0]}}, not {wrenches!r:.80}."
            )
        return table[tuple(wrenches)](*state, self._load, *wrenches.values(), out=out)


def _after_warning(model: Model) -> Model:
    for message in model.warnings:
        warnings.warn(message, RobotDynamicsWarning, stacklevel=3)
    return model


def _unpickle(model: Model, backend: str, payload_frame: str | None, load: FloatArray) -> Robot:
    """Stored robots name this function."""
    compiled = Compiled.of(up_to_date(model), choose_backend(backend))
    return Robot.from_compiled(compiled.under(load, payload_frame))
