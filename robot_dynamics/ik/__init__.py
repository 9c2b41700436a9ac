"""Inverse kinematics: closed forms, elimination and a numerical search behind one solver."""
