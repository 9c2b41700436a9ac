"""Robots given as URDF or xacro."""
