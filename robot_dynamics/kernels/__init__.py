"""The algorithms, bound to one model and compiled on first use.

Start with `kinematics` or `dynamics`. `load` makes gravity and a payload inputs, so that changing
them compiles nothing.
"""
