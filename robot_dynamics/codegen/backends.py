"""The two ways to run a program: compiled C, and the generated Python."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from robot_dynamics.codegen import compiler, python_printer
from robot_dynamics.codegen.c_source.printer import c_source
from robot_dynamics.codegen.program import Program
from robot_dynamics.geometry.vectors import FloatArray

_FEWEST_ROWS_FOR_LANES = 256
"""A smaller batch is not worth compiling the vector form of a kernel."""

_STATEMENTS_PER_BLOCK = 4_000_000
"""The work that a thread takes at a time: a few tenths of a millisecond in lanes."""

_TYPICAL_ITERATIONS = 30
_FEWEST_ROWS_FOR_COLUMNS = 32
_COLUMN_MEMORY = 16 * 2**20


class Backend:
    """Runs a program down the rows of tables: its inputs, then its outputs."""

    address = 0
    """Of the C function for one row, if there is one."""

    def __init__(self, program: Program, finite_only: bool) -> None:
        self._program = program
        self._finite_only = finite_only
        self._input_count = len(program.input_shapes)
        operations = [statement.operation for statement in program.statements()]
        self._has_loops = "loop" in operations
        self._length = max(len(operations), 50)

    def bind(self, fallback: Callable[..., Any]) -> Callable[..., Any]:
        """Return a function for single calls, which leaves anything unusual to `fallback`."""
        raise NotImplementedError

    def run_in_order(self, tables: list[FloatArray]) -> int:
        """Run row after row; return the row where a value was not finite, or -1."""
        raise NotImplementedError

    def run(self, tables: list[FloatArray]) -> int:
        """Do the same for independent rows, in any order."""
        raise NotImplementedError

    def run_each(self, jobs: Sequence[Callable[[], int]]) -> list[int]:
        """Return the results of independent jobs."""
        return [job() for job in jobs]


class CompiledBackend(Backend):
    """Vector lanes and all cores for a batch, with the GIL released."""

    def __init__(self, program: Program, finite_only: bool, as_tables: bool = False) -> None:
        super().__init__(program, finite_only)
        self._source = c_source(program, as_tables)
        self._runtime = compiler.runtime()
        self.address = compiler.kernel_address(self._source, in_lanes=False)

    @cached_property
    def _lanes_address(self) -> int | None:
        if self._has_loops:
            return None
        try:
            return compiler.kernel_address(self._source, in_lanes=True)
        except compiler.CompilerUnavailable:
            return None

    def bind(self, fallback: Callable[..., Any]) -> Callable[..., Any]:
        program = self._program
        shapes = (program.input_shapes, program.output_shapes)
        return self._runtime.bind(
            self.address, *shapes, self._finite_only, program.returns_tuple, fallback
        )

    def run_in_order(self, tables: list[FloatArray]) -> int:
        return self._run(None, tables)

    def run(self, tables: list[FloatArray]) -> int:
        rows = len(tables[0])
        in_lanes = self._lanes_address if rows >= _FEWEST_ROWS_FOR_LANES else None
        cost = self._length * (1 if in_lanes else 4 * _TYPICAL_ITERATIONS if self._has_loops else 4)
        block = max(_STATEMENTS_PER_BLOCK // cost, 16)
        bounds = [*range(0, max(rows - block // 2, 1), block), rows]

        def job(start: int, stop: int) -> Callable[[], int]:
            return lambda: self._run(in_lanes, [table[start:stop] for table in tables])

        stops = self.run_each([job(*span) for span in pairwise(bounds)])
        return next(
            (start + row for start, row in zip(bounds, stops, strict=False) if row >= 0), -1
        )

    def run_each(self, jobs: Sequence[Callable[[], int]]) -> list[int]:
        if len(jobs) == 1:
            return [jobs[0]()]
        results = [-1] * len(jobs)
        waiting = list(enumerate(jobs))[::-1]
        failures: list[BaseException] = []

        def work() -> None:
            try:
                while True:
                    try:
                        index, job = waiting.pop()
                    except IndexError:
                        return
                    results[index] = job()
            except BaseException as failure:
                waiting.clear()
                failures.append(failure)

        helpers = [threading.Thread(target=work) for _ in range(min(_cores(), len(jobs)) - 1)]
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
        if failures:
            raise failures[0]
        return results

    def _run(self, in_lanes: int | None, tables: list[FloatArray]) -> int:
        return self._runtime.run_rows(
            in_lanes or self.address, bool(in_lanes), self._finite_only, tables, self._input_count
        )


class PythonBackend(Backend):
    """Plain floats for one state, and NumPy columns for a batch."""

    def __init__(self, program: Program, finite_only: bool) -> None:
        super().__init__(program, finite_only)
        self._source = python_printer.python_source(program)
        self._on_floats = python_printer.load(self._source, python_printer.FOR_FLOATS)
        ends = accumulate(map(math.prod, program.output_shapes), initial=0)
        self._output_spans = [slice(*span) for span in pairwise(ends)]

    @cached_property
    def _on_columns(self) -> Callable[[Sequence[Any]], Sequence[Any]]:
        return python_printer.load(self._source, python_printer.FOR_COLUMNS)

    def bind(self, fallback: Callable[..., Any]) -> Callable[..., Any]:
        shapes = self._program.input_shapes
        outputs = list(zip(self._output_spans, self._program.output_shapes, strict=True))

        def call(*arguments: Any, out: FloatArray | None = None) -> Any:
            if out is not None:
                return fallback(*arguments, out=out)
            values: list[float] = []
            for value, shape in zip(arguments, shapes, strict=True):
                if type(value) is np.ndarray and value.shape == shape and value.dtype == float:
                    values += value.ravel().tolist()
                elif type(value) is float and not shape:
                    values.append(value)
                else:
                    return fallback(*arguments)
            flat = self._on_floats(values)
            if self._finite_only and not math.isfinite(sum(values) + sum(flat)):
                return fallback(*arguments)
            results = tuple(
                np.array(flat[span]).reshape(shape) if shape else flat[span.start]
                for span, shape in outputs
            )
            return results if self._program.returns_tuple else results[0]

        return call

    def run_in_order(self, tables: list[FloatArray]) -> int:
        inputs, outputs = tables[: self._input_count], tables[self._input_count :]
        for row in range(len(tables[0])):
            values = [value for table in inputs for value in table[row].tolist()]
            flat = self._on_floats(values)
            for table, span in zip(outputs, self._output_spans, strict=True):
                table[row] = flat[span]
            if self._finite_only and not all(map(math.isfinite, (*values, *flat))):
                return row
        return -1

    def run(self, tables: list[FloatArray]) -> int:
        rows = len(tables[0])
        if self._has_loops or rows < _FEWEST_ROWS_FOR_COLUMNS:
            return self.run_in_order(tables)
        block = max(_COLUMN_MEMORY // (8 * self._length), 128)
        for start in range(0, rows, block):
            part = [table[start : start + block] for table in tables]
            columns = [column for table in part for column in table.T]
            input_columns = self._program.main.input_count
            with np.errstate(all="ignore"):
                results = self._on_columns(columns[:input_columns])
            for column, result in zip(columns[input_columns:], results, strict=True):
                column[:] = result
            if self._finite_only and not (finite := np.isfinite(np.hstack(part)).all(axis=1)).all():
                return start + int(np.argmin(finite))
        return -1


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
