"""The command line, `robot-dynamics`: a module or a package for each command.

Start with `main`, which lists the commands and reports their errors. `common` has the arguments
and the output that they share.
"""
