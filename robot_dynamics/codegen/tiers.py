"""Run a long program from tables at first, and compile it once it has been used enough."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from robot_dynamics.codegen.backends import Backend, CompiledBackend
from robot_dynamics.codegen.compiler import CompilerUnavailable
from robot_dynamics.codegen.program import Program
from robot_dynamics.geometry.vectors import FloatArray

LONGEST_COMPILED_AT_ONCE = 14_000
"""In statements. A compiler takes about a second for 5,000, however little it optimizes."""
_SECONDS_BEFORE_COMPILING = 1.0


class TieredBackend(Backend):
    """No call waits for the compiler, which runs beside them. The two tiers differ by rounding."""

    def __init__(self, program: Program, finite_only: bool) -> None:
        super().__init__(program, finite_only)
        self._tier = CompiledBackend(program, finite_only, as_tables=True)
        self.address = self._tier.address
        self._seconds_used = 0.0
        self._only_once = threading.Lock()

    def bind(self, fallback: Callable[..., Any]) -> Callable[..., Any]:
        bound = cache(lambda tier: tier.bind(fallback))
        return lambda *arguments, **out: self._timed(bound(self._tier), *arguments, **out)

    def run_in_order(self, tables: list[FloatArray]) -> int:
        return self._timed(self._tier.run_in_order, tables)

    def run(self, tables: list[FloatArray]) -> int:
        return self._timed(self._tier.run, tables)

    def run_each(self, jobs: Sequence[Callable[[], int]]) -> list[int]:
        return self._tier.run_each(jobs)

    def _timed(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments, **keywords)
        self._seconds_used += time.perf_counter() - began
        if self._seconds_used > _SECONDS_BEFORE_COMPILING and self._only_once.acquire(False):
            threading.Thread(target=self._compile, daemon=True).start()
        return result

    def _compile(self) -> None:
        with suppress(CompilerUnavailable, KeyboardInterrupt):
            self._tier = CompiledBackend(self._program, self._finite_only)
