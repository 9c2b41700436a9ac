"""The most probable real arm, given its file and its motion.

Start with `posterior`, which weighs the `equations` against the `prior`. `consistency` keeps each
body's `pseudo_inertia` positive definite, and the `drives` from giving energy.
"""
