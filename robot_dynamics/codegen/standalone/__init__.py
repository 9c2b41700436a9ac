"""Programs as source files that need nothing of this package.

A `routine` is one function of such a file. `c_file` and `python_file` print a list of them.
"""
