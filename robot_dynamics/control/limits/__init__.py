"""Keep what a client asks for within the arm's limits.

Start with `admission`, which decides what becomes of a request. `demand` measures a motion against
the limits, and `slowing` stretches its time.
"""
