"""A program as the C of a kernel, to follow prelude.h.

Start with `printer`. `schedule` gathers the statements that can share vector lanes, `expressions`
spells each one, and `step_table` stands in for code that would take too long to compile.
"""
