"""The planner's algorithms, in the subset of Python that `codegen.native` compiles.

`space` samples states and tests lines, `connect` finds a path, and `shorten` improves it.
"""

from robot_dynamics.codegen.native import Library
from robot_dynamics.planning.search import connect, shorten

LIBRARY = Library(lengthy=(connect.grow, connect.trace_path, shorten.shorten))
