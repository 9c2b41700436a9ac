"""All that the plugins compute, as functions of scalars of any type.

Start with `supervisor`, one cycle of the controller. `reference` prepares what it follows, and
`settings` are its parameters. `simulated_arm` is the hardware's step. `source` prints both as C.
"""
