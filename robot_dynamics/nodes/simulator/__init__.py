"""The simulator node: a shell round `simulation.lockstep`. Start with `node`."""
