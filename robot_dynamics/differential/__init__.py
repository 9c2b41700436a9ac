"""Velocity kinematics: joint velocities for a twist, the null space, and singularities.

Start with `solver`, which checks the arguments. The mathematics is in `velocity_ik` and
`singularity`.
"""
