"""Compile a typed subset of Python, for algorithms that walk data and so can't be traced.

A trace records one path through a function. A tree walk or a search takes a new path each time,
so its source is translated instead, statement by statement. With no compiler the same functions
run as they are.

The subset has `if`, `while`, `for` over `range` or `set_bits`, recursion, tuples, and the types
and functions of `values`, `records` and `intrinsics`. Every parameter and result is annotated, and
a variable keeps the type of its first value. Nothing checks an index, and `//` and `%` are for
numbers that are not negative.
"""

from robot_dynamics.codegen.native.library import Library
from robot_dynamics.codegen.native.records import Record, Table

__all__ = ["Library", "Record", "Table"]
