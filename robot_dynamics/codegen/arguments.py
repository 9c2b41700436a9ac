"""Check the arguments of a kernel, and lay them out as tables with a row for each state."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.codegen.program import Shape
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray

_REFUSES_RAGGED_ROWS = np.lib.NumpyVersion(np.__version__) >= "1.24.0"


@dataclass(frozen=True)
class Input:
    """One argument: its name and shape, and for messages what its values stand for."""

    name: str
    shape: Shape
    meaning: str = ""

    def batch(self, value: Any) -> FloatArray:
        """Return the value as an array of this shape, after any leading dimensions."""
        array = _as_floats(self.name, value)
        if not self.shape or array.shape[-len(self.shape) :] == self.shape:
            return array
        if array.ndim == 0 and self.shape == (1,):
            return array.reshape(1)
        raise self._wrong_shape(array)

    def single(self, value: Any) -> FloatArray:
        """Return a finite copy of the value, of exactly this shape."""
        array = self.batch(value)
        if array.shape != self.shape:
            raise self._wrong_shape(array)
        self.require_finite(array)
        return array.copy()

    def require_finite(self, array: FloatArray) -> None:
        """Raise an error that names the first entry that is NaN or infinite."""
        finite = np.isfinite(array)
        if np.count_nonzero(finite) < finite.size:
            place = np.unravel_index(np.argmin(finite), array.shape)
            index = f"[{', '.join(map(str, place))}]" if place else ""
            raise RobotDynamicsError(f"{self.name}{index} is {array[place]}; it must be finite.")

    def _wrong_shape(self, array: FloatArray) -> RobotDynamicsError:
        meaning = f": {self.meaning}" if self.meaning else ""
        return RobotDynamicsError(
            f"{self.name} has {_describe(array.shape)} but needs {_describe(self.shape)}{meaning}."
        )


def as_tables(
    inputs: Sequence[Input], arrays: Sequence[FloatArray]
) -> tuple[Shape, list[FloatArray]]:
    """Return the common leading shape, and each array as (rows, size), a view where possible."""
    pairs = list(zip(inputs, arrays, strict=True))
    shapes = {array.shape[: array.ndim - len(spec.shape)] for spec, array in pairs} - {()}
    try:
        batch = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        listed = ", ".join(f"{spec.name} {a.shape}" for spec, a in pairs if a.shape != spec.shape)
        raise RobotDynamicsError(f"the leading dimensions don't match: {listed}.") from None
    return batch, [_table(array, batch, spec.shape) for spec, array in pairs]


def _table(array: FloatArray, batch: Shape, shape: Shape) -> FloatArray:
    size = math.prod(batch), math.prod(shape)
    if array.shape == batch + shape:
        return array.reshape(size)
    if array.shape == shape and array.size:  # `broadcast_to` would outlast a small batch.
        return np.ndarray(size, float, array.ravel(), strides=(0, array.itemsize))
    return np.broadcast_to(array, batch + shape).reshape(size)


def _describe(shape: Shape) -> str:
    if len(shape) == 1:
        return f"{shape[0]} value{'' if shape[0] == 1 else 's'}"
    return f"shape {shape}" if shape else "a single number"


def _as_floats(name: str, value: Any) -> FloatArray:
    if type(value) is np.ndarray and value.dtype == float and value.flags.aligned:
        return value
    try:
        if isinstance(value, np.ndarray | float | int):
            array = np.asarray(value)
        else:
            array = _from_sequence(value)
        if array.dtype.kind == "O":
            array = np.vectorize(float, otypes=[float])(array)
        if array.dtype.kind in "fiub":
            return np.require(array, float, "A")
    except (TypeError, ValueError, OverflowError):
        pass
    raise RobotDynamicsError(
        f"{name} must be real numbers in rows of one length, not {value!r:.80}."
    )


def _from_sequence(value: Any) -> Any:
    if _REFUSES_RAGGED_ROWS:
        return np.asarray(value)
    with warnings.catch_warnings():  # Older versions only warn of ragged rows.
        warnings.simplefilter("ignore")
        return np.asarray(value)
