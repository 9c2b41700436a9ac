"""What the standalone C and Python files share: the functions that go into them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.codegen.program import Program, Shape, trace


@dataclass(frozen=True, eq=False)
class Routine:
    """A traced function of vectors that returns one array. Only C takes loops and calls."""

    name: str
    summary: str
    arguments: tuple[str, ...]
    result: str
    program: Program

    @staticmethod
    def traced(
        name: str, summary: str, function: Callable[..., Any], sizes: Mapping[str, int], result: str
    ) -> "Routine":
        """Trace a function whose arguments have these names and sizes."""
        with np.errstate(invalid="ignore"):  # a constant may be NaN on purpose
            program = trace(function, [(size,) for size in sizes.values()])
        return Routine(name, summary, tuple(sizes), result, program)

    @property
    def shape(self) -> Shape:
        """The result's shape."""
        return self.program.output_shapes[0]

    def inputs(self) -> Iterator[tuple[str, int]]:
        """Yield the argument and the index that each input variable stands for."""
        for name, (size,) in zip(self.arguments, self.program.input_shapes, strict=True):
            yield from ((name, index) for index in range(size))


def inert(name: str) -> str:
    """Return a name from a file with only characters that mean nothing in any comment."""
    return re.sub(r"[^A-Za-z0-9_. -]", "_", name[:200])
