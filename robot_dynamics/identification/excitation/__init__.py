"""The motion to record. Start with `design`, which searches among `waves`."""
