"""The controller's parameters, declared once for the plugin, its YAML file and the trace."""

from typing import NamedTuple

import numpy as np

from robot_dynamics.control.laws.law import Gains, default_bandwidth
from robot_dynamics.geometry.scalar import Scalar, all_of, sqrt, where
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.kernels.load import loaded
from robot_dynamics.model.model import Model

LARGEST = 1e6
"""No state, reference or setting may reach this, so that nothing computed from them overflows."""


class Load(NamedTuple):
    """Gravity, and a point mass on the tip."""

    gravity: Vector
    payload_mass: Scalar
    payload_com: Vector

    @classmethod
    def of(cls, model: Model) -> "Load":
        """Return the model's own gravity, with no payload."""
        return cls(model.gravity, 0.0, np.zeros(3))

    def on(self, model: Model) -> Model:
        """Return the model under this load. One with no tip takes no payload."""
        load = vector((*self.gravity, self.payload_mass, *self.payload_com, *zeros(6)))
        model = loaded(model, model.tip, load)
        _ = model.bodies  # They are cached, so they must not first be traced inside a branch.
        return model


class Settings(NamedTuple):
    """DESCRIPTIONS says what each means."""

    load: Load
    kp: Vector
    kd: Vector
    ki: Vector
    law: Scalar = 0.0
    bandwidth: Scalar = 0.0
    damping_ratio: Scalar = 1.0
    guiding_damping: Scalar = 0.0
    reference_lead: Scalar = 1.0
    reference_timeout: Scalar = 0.02
    path_tolerance: Scalar = 0.2
    start_tolerance: Scalar = 0.05
    speed_tolerance: Scalar = 0.2
    stop_time: Scalar = 0.1

    @classmethod
    def of(cls, model: Model) -> "Settings":
        """Return the defaults."""
        return cls(Load.of(model), *np.zeros((3, model.dof)))

    def gains(self, dt: Scalar) -> Gains:
        """Return the gains, with those that are zero worked out from the bandwidth."""
        bandwidth = where(self.bandwidth > 0, self.bandwidth, default_bandwidth(dt))
        kp = vector(where(given > 0, given, bandwidth * bandwidth) for given in self.kp)
        damped = 2 * self.damping_ratio * vector(map(sqrt, kp))
        kd = vector(where(given > 0, given, x) for given, x in zip(self.kd, damped, strict=True))
        return Gains(kp, kd, self.ki)

    def is_stable(self, dt: Scalar) -> Scalar:
        """Return whether the error dies away at this period, given an exact model and no delay."""
        return all_of(
            all_of((kd * dt < 2, kp * dt < 2 * kd, ki < kp * (kd - kp * dt / 2)))
            for kp, kd, ki in zip(*self.gains(dt), strict=True)
        )


LAWS = ("computed_torque", "gravity")
"""The values of `law`, which the core takes by number."""

DESCRIPTIONS = {
    "law": "computed_torque, or gravity for guiding the arm by hand.",
    "bandwidth": "Of the default gains, rad/s. 0 is 50, or a fifth of a slower loop's rate in Hz.",
    "damping_ratio": "1 is critical damping.",
    "kp": "1/s^2, one value or one for each joint. 0 follows from bandwidth.",
    "kd": "1/s, one value or one for each joint. 0 follows from damping_ratio.",
    "ki": "1/s^3, one value or one for each joint.",
    "gravity": "In the base frame, m/s^2.",
    "payload_mass": "A point mass on the tip, kg.",
    "payload_com": "Where the payload is, in the tip's frame, m.",
    "guiding_damping": "The rate at which an arm that is let go slows down, 1/s.",
    "reference_lead": "How many cycles ahead the controller in front samples its trajectory.",
    "reference_timeout": "Seconds without a usable reference after which the arm brakes.",
    "path_tolerance": "The joint error at which the arm brakes, rad or m. 0 is any.",
    "start_tolerance": "How near a reference must be for a held arm to follow, rad or m. 0 is any.",
    "speed_tolerance": "The fraction by which a reference may pass a velocity limit. 0 is any.",
    "stop_time": "The shortest time that braking takes, s.",
}
SIGNED = ("gravity", "payload_com")
PER_JOINT = ("kp", "kd", "ki")


def by_name(settings: Settings) -> dict[str, Vector]:
    """Return the values of each parameter, in the order that the core takes them."""
    named = {**settings.load._asdict(), **settings._asdict()}
    return {name: np.atleast_1d(values) for name, values in named.items() if name != "load"}


def offered(model: Model) -> list[str]:
    """Return the names of the parameters that this robot has."""
    return [name for name in DESCRIPTIONS if model.tip or not name.startswith("payload")]
