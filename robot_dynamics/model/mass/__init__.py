"""Mass properties: their `plausibility`, and their `estimation` from uniform `solids`."""
