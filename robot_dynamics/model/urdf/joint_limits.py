"""A joint's `<limit>` and `<safety_controller>`."""

import math

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.parts import Limits, SoftLimits
from robot_dynamics.model.urdf.attributes import UNLIMITED, read_numbers
from robot_dynamics.model.urdf.markup import Element


def read_limits(joint: Element, warnings: list[str]) -> Limits:
    """Return the limits. Those of URDF 1.2 are read whatever version the file names."""
    limit = joint.find("limit") or Element("limit")
    lower, upper = _range(joint, limit, warnings)
    later = _optional(joint, limit, ("acceleration", "deceleration", "jerk"), warnings)
    braking = abs(later.get("deceleration", 0))
    return Limits(
        lower,
        upper,
        velocity=_magnitude(_number(limit, "velocity")),
        effort=_magnitude(_number(limit, "effort")),
        acceleration=min(_magnitude(later.get("acceleration", 0)), _magnitude(braking)),
        jerk=_magnitude(later.get("jerk", 0)),
    )


def read_soft_limits(joint: Element, warnings: list[str]) -> SoftLimits | None:
    """Return the range of the safety controller. Exporters write 0 to 0 for none."""
    safety = joint.find("safety_controller")
    if safety is None or joint.attributes["type"] == "continuous":
        return None
    keys = ("soft_lower_limit", "soft_upper_limit")
    given = _optional(joint, safety, (*keys, "k_position", "k_velocity"), warnings)
    lower, upper = given.pop(keys[0], -math.inf), given.pop(keys[1], math.inf)
    soft = SoftLimits(_position(lower), _position(upper), **given)
    if soft.lower == soft.upper == 0 or (soft.lower, soft.upper) == (-math.inf, math.inf):
        return None
    return soft


def _range(joint: Element, limit: Element, warnings: list[str]) -> tuple[float, float]:
    lower, upper = _number(limit, "lower"), _number(limit, "upper")
    if joint.attributes["type"] == "continuous" or lower == upper == 0:
        return -math.inf, math.inf
    if lower > upper and joint.find("mimic"):
        warnings.append(f"{_place(joint)} has its lower limit above its upper; they are swapped.")
        lower, upper = upper, lower
    if lower > upper or lower >= UNLIMITED or upper <= -UNLIMITED:
        raise joint.error(f"the lower limit {lower:g} must be below the upper limit {upper:g}.")
    return _position(lower), _position(upper)


def _number(element: Element, key: str) -> float:
    is_given = element.attributes.get(key, "").strip()
    return read_numbers(element, key, 1, largest=math.inf)[0] if is_given else 0.0


def _optional(
    joint: Element, element: Element, keys: tuple[str, ...], warnings: list[str]
) -> dict[str, float]:
    """Return the numbers that are given. The robot is of use without one that can't be read."""
    numbers = {}
    for key in keys:
        try:
            if element.attributes.get(key, "").strip():
                numbers[key] = _number(element, key)
        except RobotDynamicsError as error:
            warnings.append(f"{_place(joint)}: its {key} is ignored, since {error}")
    return numbers


def _position(value: float) -> float:
    return value if abs(value) < UNLIMITED else math.copysign(math.inf, value)


def _magnitude(value: float) -> float:
    return value if 0 < value < UNLIMITED else math.inf


def _place(joint: Element) -> str:
    return f"joint {joint.attributes['name']!r}"
