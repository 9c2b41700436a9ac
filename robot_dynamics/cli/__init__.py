"""The command line, `robot-dynamics`: one module for each command."""
