"""One cycle of the controller: choose what to follow, then apply the law to it."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from robot_dynamics.algorithms.friction import torque_offsets
from robot_dynamics.algorithms.newton_euler import inverse_dynamics
from robot_dynamics.codegen import when
from robot_dynamics.codegen.structure import flatten, rebuild
from robot_dynamics.control.laws.computed_torque import Tuning, computed_torque
from robot_dynamics.control.laws.law import State
from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    any_of,
    clip,
    equal,
    minimum,
    negation,
    where,
)
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.ros2_control.core.reference import (
    begin_stop,
    continue_stop,
    later,
    nearest_turn,
    within_limits,
)
from robot_dynamics.ros2_control.core.settings import LARGEST, Settings

_SHORTEST_CYCLE, _LONGEST_CYCLE = 1e-6, 1.0


class Status(IntEnum):
    """What the controller does. In the last four it brakes, then holds."""

    INACTIVE = 0
    FOLLOWING = 1
    GUIDED = 2
    HOLDING = 3
    TOO_FAR = 4
    TOO_FAST = 5
    BAD_STATE = 6


class Memory(NamedTuple):
    """A cycle's result, and what it hands to the next. All zeros starts afresh."""

    torque: Vector
    status: Scalar
    reference: Sample
    integral: Vector
    q: Vector
    time_to_rest: Vector
    silence: Scalar
    """The time since the last usable reference."""

    @classmethod
    def fresh(cls, dof: int) -> "Memory":
        """Return the memory before the first cycle."""
        none = zeros(dof)
        return cls(none, 0, Sample(none, none, none), none, none, none, 0)

    def was(self, *statuses: Status) -> Scalar:
        """Return whether the last cycle ended with one of these."""
        return any_of(equal(self.status, float(status)) for status in statuses)


@dataclass(frozen=True, eq=False)
class Supervisor:
    """`period` is the cycle's nominal time, and `continuous` says which joints may wrap."""

    model: Model
    continuous: list[bool]
    settings: Settings
    period: Scalar

    def cycle(self, memory: Memory, q: Vector, qd: Vector, given: Sample, dt: Scalar) -> Memory:
        """Return the next memory. Any of the other arguments may hold NaN or infinity."""
        dt = where(dt > _SHORTEST_CYCLE, minimum(dt, _LONGEST_CYCLE), _SHORTEST_CYCLE)
        sees = _sound(q)
        measured = Sample(q, self._velocities(memory, q, qd, dt), zeros(len(q)))
        following = self._plan(memory, measured, given, dt)
        # A joint that can't be measured is taken to be where it should, so it brakes open-loop.
        known = [_sound([x]) for x in q]
        state = State(
            0.0,
            minimum(dt, 2 * self.period),
            vector(map(where, known, q, following.reference.q)),
            vector(map(where, known, measured.qd, following.reference.qd)),
        )
        following = self._drive(following, state)
        return _either(any_of((sees, negation(memory.was(Status.INACTIVE)))), following, memory)

    def _velocities(self, memory: Memory, q: Vector, qd: Vector, dt: Scalar) -> Vector:
        """Return the measured velocities, with differences of positions for those that lack."""
        has_history = negation(memory.was(Status.INACTIVE, Status.BAD_STATE))
        differences = (nearest_turn(self.continuous, q, memory.q) - memory.q) / dt
        return vector(
            where(_sound([v]), v, where(has_history * _sound([guess]), guess, 0))
            for v, guess in zip(qd, differences, strict=True)
        )

    def _plan(self, memory: Memory, measured: Sample, given: Sample, dt: Scalar) -> Memory:
        """Return the memory with this cycle's status and reference."""
        is_usable, was_following = _sound(flatten(given)), memory.was(Status.FOLLOWING)
        silence = where(is_usable, 0, memory.silence + dt)
        stopping, time_to_rest = continue_stop(memory.reference, memory.time_to_rest, dt)
        coasting = later(memory.reference, minimum(dt, self.settings.reference_timeout))
        was_moving = memory.was(Status.FOLLOWING, Status.GUIDED)
        own = self._near(_either(was_moving, coasting, stopping), measured.q)
        given = self._near(later(given, -self.settings.reference_lead * self.period), measured.q)
        own = _either(memory.was(Status.INACTIVE), measured, own)
        wanted = within_limits(self.model, _either(is_usable, given, own), own.q)

        is_fresh = any_of((is_usable, was_following * (silence <= self.settings.reference_timeout)))
        status = where(is_fresh, self._judge(wanted, measured, was_following), Status.HOLDING)
        has_stopped = memory.was(Status.HOLDING) * all_of(time <= 0 for time in time_to_rest)
        guided = where(has_stopped + memory.was(Status.GUIDED), Status.GUIDED, Status.HOLDING)
        status = where(self.settings.law > 0, guided, status)
        status = where(_sound(measured.q), status, Status.BAD_STATE)
        planned = memory._replace(status=status, time_to_rest=time_to_rest, silence=silence)

        # A stop goes on from the reference, unless the arm can't be expected to be there.
        is_elsewhere = _sound(measured.q) * any_of(
            (
                memory.was(Status.INACTIVE, Status.GUIDED, Status.BAD_STATE),
                was_following * planned.was(Status.TOO_FAR),
            )
        )
        own = _either(is_elsewhere, measured, own)
        must_stop = negation(planned.was(Status.FOLLOWING, Status.GUIDED)) * any_of(
            (is_elsewhere, was_moving)
        )
        own, time_to_rest = when(
            must_stop,
            lambda: begin_stop(self.model, own, self.settings.stop_time),
            (own, time_to_rest),
        )
        reference = _either(planned.was(Status.FOLLOWING), wanted, own)
        return planned._replace(reference=reference, time_to_rest=time_to_rest)

    def _near(self, sample: Sample, q: Vector) -> Sample:
        """Drivers and joint_trajectory_controller may each shift a continuous joint by turns."""
        near = vector(where(_sound([x]), x, y) for x, y in zip(q, sample.q, strict=True))
        return sample._replace(q=nearest_turn(self.continuous, sample.q, near))

    def _judge(self, wanted: Sample, measured: Sample, was_following: Scalar) -> Scalar:
        """Return FOLLOWING, or why the reference must not be followed."""
        settings = self.settings
        reach = where(was_following, settings.path_tolerance, settings.start_tolerance)
        too_far = (reach > 0) * any_of(abs(error) > reach for error in wanted.q - measured.q)
        too_fast = (settings.speed_tolerance > 0) * any_of(
            abs(speed) > joint.limits.velocity * (1 + settings.speed_tolerance)
            for speed, joint in zip(wanted.qd, self.model.coordinates, strict=True)
        )
        return where(too_far, Status.TOO_FAR, where(too_fast, Status.TOO_FAST, Status.FOLLOWING))

    def _drive(self, memory: Memory, state: State) -> Memory:
        """Return the memory with the torques for its reference."""
        model, none = self.model, zeros(self.model.dof)

        def dynamics(q: Vector, qd: Vector, qdd: Vector) -> Vector:
            return inverse_dynamics(model, q, qd, qdd, model.gravity)

        def float_freely() -> tuple[Vector, Vector]:
            return _floating(model, state.q, -state.qd * self.settings.guiding_damping), none

        tuning = Tuning.of(model, self.settings.gains(self.period))
        integral = memory.integral * vector(gain > 0 for gain in tuning.ki)
        tracking = computed_torque(dynamics, tuning, state, memory.reference, integral)
        torque, integral = when(memory.was(Status.GUIDED), float_freely, tracking)
        return memory._replace(torque=_limited(model, torque), integral=integral, q=state.q)


def released(model: Model, memory: Memory) -> Memory:
    """Return the memory with the torques that carry the arm's weight where it last was."""
    return memory._replace(torque=_limited(model, _floating(model, memory.q, zeros(model.dof))))


def _floating(model: Model, q: Vector, qdd: Vector) -> Vector:
    return inverse_dynamics(model, q, zeros(model.dof), qdd, model.gravity) + torque_offsets(model)


def _limited(model: Model, torque: Vector) -> Vector:
    limits = vector(joint.limits.effort for joint in model.coordinates)
    return vector(map(clip, torque, -limits, limits))


def _sound(values: Any) -> Scalar:
    """Return whether all are numbers of a possible size."""
    return all_of(abs(x) < LARGEST for x in values)


def _either(condition: Scalar, if_true: Any, if_false: Any) -> Any:
    """`where` for nested tuples of arrays."""
    pairs = zip(flatten(if_true), flatten(if_false), strict=True)
    return rebuild(if_true, (where(condition, a, b) for a, b in pairs))
