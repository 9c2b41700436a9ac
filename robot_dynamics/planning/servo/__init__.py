"""Joint velocities for a commanded twist, within the limits and clear of obstacles.

Start with `servo`. `aiming` finds the joint velocity that gives the twist, `advancing` how much of
it the limits allow, and `obstacles` how much the checker does. `status` says which held it back.
"""
