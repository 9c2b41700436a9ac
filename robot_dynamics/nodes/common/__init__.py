"""What the nodes share.

Start with `node`, the base class that finds the robot, and `process`, which runs a node until it
is told to stop.
"""
