"""Three ways to derive the equations of motion. Start with `derivation`, which they share."""
