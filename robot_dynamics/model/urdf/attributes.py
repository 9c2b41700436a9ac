"""The numbers in a URDF's attributes."""

import math
import re

from robot_dynamics.model.files import input_limits
from robot_dynamics.model.urdf.markup import Element

UNLIMITED = 1e16
"""A limit of this size stands for none, as in SDF: urdfdom doesn't read 'inf'."""

_NUMBER = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)", re.I)


def read_numbers(
    element: Element, attribute: str, count: int, *, largest: float = input_limits.MAGNITUDE
) -> list[float]:
    """Return the `count` numbers of an attribute that the element must have."""
    if attribute not in element.attributes:
        raise element.error(f"<{element.tag}> needs the attribute {attribute!r}.")
    text = element.attributes[attribute]
    words = text.replace("\u2212", "-").split(maxsplit=count)
    place = f"<{element.tag} {attribute}={text!r:.80}>"
    if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
        wanted = "one number" if count == 1 else f"{count} numbers"
        raise element.error(f"{place} must hold {wanted}.{_hint(text)}")
    numbers = [float(word) for word in words]
    if any(math.fabs(number) > largest for number in numbers):
        raise element.error(f"{place} must be no larger than {largest:g}.")
    return numbers


def _hint(text: str) -> str:
    if "${" in text or "$(" in text:
        return " This is xacro, which is expanded only from a file whose name has '.xacro'."
    if "," in text:
        return " Write decimal points, not commas, and put only spaces between numbers."
    return " XML entities are not expanded." if "&" in text else ""
