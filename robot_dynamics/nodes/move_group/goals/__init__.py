"""MoveIt's goal constraints.

Start with `constraints`, which say how far positions are from meeting one. `reading` makes them
from messages, and `search` finds positions that meet them all. Only `reading` imports ROS.
"""
