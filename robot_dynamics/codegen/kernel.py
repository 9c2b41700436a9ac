"""A traced function that runs on one state, on a batch, or on its own last result."""

import math
import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from robot_dynamics.codegen.arguments import Input, as_tables
from robot_dynamics.codegen.backends import Backend, CompiledBackend, PythonBackend
from robot_dynamics.codegen.compiler import CompilerUnavailable
from robot_dynamics.codegen.program import Program, trace
from robot_dynamics.codegen.tiers import LONGEST_COMPILED_AT_ONCE, TieredBackend
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning, unknown_name
from robot_dynamics.geometry.vectors import FloatArray

BACKENDS = ("c", "python")
_reasons_given: set[str] = set()


def choose_backend(name: str | None) -> str:
    """Return `name`, or for None the variable ROBOT_DYNAMICS_BACKEND, or else "c"."""
    chosen = (os.environ.get("ROBOT_DYNAMICS_BACKEND") or "c") if name is None else name
    if chosen not in BACKENDS:
        raise RobotDynamicsError(unknown_name("backend", chosen, BACKENDS))
    return chosen


class Kernel:
    """`function`, traced and built.

    The function takes an array or a scalar for each input, and returns one or a tuple of them.
    `call` takes the same, with any leading dimensions, and returns new arrays. A single result
    goes into the array `out`, if that keyword is given.

    With `explain`, every value must be finite. A bad argument is then an error, and for a bad
    result `explain` gets that state's arguments and returns the message. Without it, NaN and
    infinity pass through.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Sequence[Input],
        backend: str,
        explain: Callable[..., str] | None = None,
    ) -> None:
        self._inputs = tuple(inputs)
        self._explain = explain
        self._program = trace(function, [spec.shape for spec in inputs])
        self._backend = _build(self._program, backend, finite_only=explain is not None)
        self.call: Callable[..., Any] = self._backend.bind(self._call_batch)

    @property
    def is_compiled(self) -> bool:
        """Whether it runs as C."""
        return not isinstance(self._backend, PythonBackend)

    @property
    def address(self) -> int:
        """Where a compiled kernel's `void run(const double *in, double *out)` is; else 0."""
        return self._backend.address

    def iterate(self, states: FloatArray, *constants: Any) -> None:
        """Fill `states[..., 1:, :]` in place, each row with the result for the row before.

        The function's first input and only output are the state. `states` has shape
        (steps + 1, size), or (runs, steps + 1, size) for runs that go in parallel.
        """
        arrays = [spec.batch(x) for spec, x in zip(self._inputs[1:], constants, strict=True)]
        runs = states if states.ndim == 3 else states[np.newaxis]
        tables = [as_tables(self._inputs, [run[:-1], *arrays])[1] + [run[1:]] for run in runs]
        stops = self._backend.run_each([partial(self._backend.run_in_order, t) for t in tables])
        for run, run_tables, row in zip(runs, tables, stops, strict=True):
            if row >= 0:
                raise self._error([run[row], *arrays], run_tables, row)

    def _call_batch(self, *arguments: Any, out: FloatArray | None = None) -> Any:
        arrays = [spec.batch(x) for spec, x in zip(self._inputs, arguments, strict=True)]
        batch, tables = as_tables(self._inputs, arrays)
        rows, shapes = math.prod(batch), self._program.output_shapes
        if out is not None and _can_hold(out, batch + shapes[0], arrays):
            outputs = [out]
        else:
            outputs = [np.empty(batch + shape) for shape in shapes]
        tables += [a.reshape(rows, math.prod(s)) for a, s in zip(outputs, shapes, strict=True)]
        if (row := self._backend.run(tables)) >= 0:
            raise self._error(arrays, tables, row)
        if out is not None and out is not outputs[0]:
            out[...], outputs = outputs[0], [out]
        results = tuple(output if output.ndim else float(output) for output in outputs)
        return results if self._program.returns_tuple else results[0]

    def _error(
        self, arrays: Sequence[FloatArray], tables: Sequence[FloatArray], row: int
    ) -> RobotDynamicsError:
        assert self._explain is not None
        for spec, array in zip(self._inputs, arrays, strict=True):
            spec.require_finite(array)
        state = [t[row].reshape(spec.shape) for spec, t in zip(self._inputs, tables, strict=False)]
        return RobotDynamicsError(self._explain(*state))


def _can_hold(out: Any, shape: tuple[int, ...], arguments: Sequence[FloatArray]) -> bool:
    """Refuse an unfit array, and return whether a kernel can write to it while it runs."""
    is_array = isinstance(out, np.ndarray)
    if not (is_array and out.shape == shape and out.dtype == float and out.flags.writeable):
        given = f"{out.dtype} of shape {out.shape}" if is_array else f"{out!r:.80}"
        given += ", read-only" * (is_array and not out.flags.writeable)
        raise RobotDynamicsError(f"out must be a float64 array of shape {shape}, not {given}.")
    is_shared = any(np.may_share_memory(out, argument) for argument in arguments)
    return out.flags.carray and not is_shared


def _build(program: Program, backend: str, finite_only: bool) -> Backend:
    if backend == "c":
        is_long = sum(1 for _ in program.statements()) > LONGEST_COMPILED_AT_ONCE
        try:
            return (TieredBackend if is_long else CompiledBackend)(program, finite_only)
        except CompilerUnavailable as reason:
            warn_of_no_compiler(reason)
    return PythonBackend(program, finite_only)


def warn_of_no_compiler(reason: CompilerUnavailable) -> None:
    """Say, once in a process, that Python runs in place of C."""
    if not _reasons_given:
        _reasons_given.add(str(reason))
        message = f"{reason}. Running generated Python instead: same results, but slower."
        warnings.warn(message, RobotDynamicsWarning, stacklevel=3)
