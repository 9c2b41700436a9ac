"""One time step of a robot with damping, dry friction and hard stops.

Start with `step`. A `plant` is that step compiled (`fixed_step`), or one of SciPy's integrators
(`adaptive`).
"""
