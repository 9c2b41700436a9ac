"""The immutable robot model, and its readers and writer."""
