"""The algorithms, bound to one model and compiled on first use."""
