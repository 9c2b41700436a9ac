"""The numerical search, which works for any chain.

Start with `damped_newton`, one descent of the pose error. `restarts` repeats it from other
starts.
"""
