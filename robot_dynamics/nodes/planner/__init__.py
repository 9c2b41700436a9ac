"""The planner node: moves around a scene, on any trajectory controller."""
