# What the planner is doing, and why.

string IDLE="IDLE"
string PLANNING="PLANNING"
string MOVING="MOVING"
string STOPPING="STOPPING"
string JOGGING="JOGGING"

std_msgs/Header header
# One of the constants above.
string activity
# How the last move ended, why the arm stops, or what holds a jog back.
string message
# What refused a goal, blocks a move or holds a jog back, if anything.
Contact[] contacts
# The joint positions at which those contacts occur.
sensor_msgs/JointState state
