"""The control laws.

Start with `law`, which says what a law is given, then `computed_torque`. `choice` finds a law by
its name or in a user's file.
"""
