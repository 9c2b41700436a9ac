"""What follows from a model alone is worked out once, and goes when the model does."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from robot_dynamics.model.model import Model

Value = TypeVar("Value")


def once_per_model(function: Callable[[Model], Value]) -> Callable[[Model], Value]:
    """Remember a function's results. They are shared, and must not refer to the model."""
    known: WeakKeyDictionary[Model, Value] = WeakKeyDictionary()

    @wraps(function)
    def remembering(model: Model) -> Value:
        if (value := known.get(model)) is None:
            value = known[model] = function(model)
        return value

    return remembering
