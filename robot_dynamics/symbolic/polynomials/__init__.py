"""Closed forms, derived on a scalar type whose terms cancel as they arise.

Start with `expansion`, which runs a derivation on the polynomials of `ring`.
"""
