"""Tables of numbers in CSV, as programs write them and as spreadsheets save them again.

Start with `table`. It finds the `layout` from the first lines, and then streams the `cells`.
`units` reads the unit in a heading.
"""

from robot_dynamics.tables.table import Table, open_table
from robot_dynamics.tables.units import si_factor, split_heading

__all__ = ["Table", "open_table", "si_factor", "split_heading"]
