"""MoveIt's planning scene, as a view of the planner's.

Start with `situation`. `reading` applies messages to one, `writing` describes one, and `shapes`
converts the geometry.
"""
