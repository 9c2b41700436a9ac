# Two things that touch, or are nearer than the padding.

# A link or an attached object.
string first
# A link, an attached object or an obstacle.
string second
# In the base frame, unless a request named another.
geometry_msgs/Point position
# In m. Zero where they overlap.
float64 distance
