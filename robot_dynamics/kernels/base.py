"""What every family of kernels shares."""

from collections.abc import Callable
from typing import Any, TypeVar

from robot_dynamics.codegen import Input
from robot_dynamics.errors import list_names
from robot_dynamics.model.model import Model

Key = TypeVar("Key")
Call = Callable[..., Any]


class OnDemand(dict[Key, Call]):
    """Functions that are made when first looked up. A later look-up costs no Python call."""

    def __init__(self, make: Callable[[Key], Call]) -> None:
        self._make = make

    def __missing__(self, key: Key) -> Call:
        return self.setdefault(key, self._make(key))


def joint_input(model: Model, name: str) -> Input:
    """Return the description of an argument with one value for each coordinate."""
    joints = list_names(joint.name for joint in model.coordinates)
    return Input(name, (model.dof,), f"one for each joint of {model.name} ({joints})")


def overflow(*_: object) -> str:
    """Explain a result that is not finite although all arguments are."""
    return "the result overflows: the arguments are too large."
