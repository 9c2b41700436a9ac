# What the planner keeps the arm clear of.

# The frame_id is that of the obstacles: the base, unless a request named another.
std_msgs/Header header
# Obstacles, then attached objects in the frames of their links.
SceneObject[] objects
# Pairs that were allowed to touch.
NamePair[] allowed
# The distance that the arm keeps from everything, in m.
float64 padding
# The text of the planner's SRDF, if it has one.
string srdf
