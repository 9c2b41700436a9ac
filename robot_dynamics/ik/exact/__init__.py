"""Solvers that find every solution of a chain of up to six joints.

Start with `loop_closure`. Where `decomposition` finds an order for the joints, `closed_form`
solves them by geometric `subproblems`. Any other arm goes through `elimination` to an
`eigenproblem`.
"""
