# An obstacle, or something that the arm carries. The keys are those of a scene file, in m.

# Empty gets a name such as box1.
string name

# Give one of the five shapes.
# The full lengths along x, y and z.
float64[] box
# The radius, and the length along z.
float64[] cylinder
# The radius.
float64 sphere
# An STL, OBJ or DAE file that the planner can read, and one factor for it or three. Empty means 1.
string mesh
float64[] scale
# A mesh in numbers: x, y and z of each vertex, and three vertex indices for each triangle.
# The planner fills these in for a file too, already scaled.
float64[] vertices
uint32[] triangles
# Balls of the radius `point_radius`: x, y and z of each.
float64[] points
float64 point_radius

# Only the surface of a closed mesh counts, not its inside.
bool hollow

geometry_msgs/Pose pose
# The link or TF frame in which `pose` is given. Empty means the base, or the tip if attached.
string frame
# It moves with the link `frame`.
bool attached
# Links that may touch it while it is attached, besides those that hold it.
string[] touch_links
