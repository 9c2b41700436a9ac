"""Inverse kinematics.

Start with `solver`. It asks `methods` for an `exact` solver of the frame's `chain`, or else for
the `numeric` search, and `solutions` grades what they find against the `goal`. What that first
pass leaves open goes to `hard_cases`.
"""
