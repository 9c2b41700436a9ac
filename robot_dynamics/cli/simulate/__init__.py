"""`robot-dynamics simulate`.

Start with `command`. It reads a `scenario`, runs it, prints a `summary` and writes the `files`.
"""

from robot_dynamics.cli.simulate.command import add_arguments, run

__all__ = ["add_arguments", "run"]
