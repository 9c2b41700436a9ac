"""The ROS 2 nodes: one package each, run as `python -m robot_dynamics.nodes.NAME`.

In each, start with `node`. Its `parameters` import no ROS, so that the launch and the manual can
read them. `common` has what the nodes share.
"""

READY_PIPE = "_ROBOT_DYNAMICS_READY_PIPE"
"""The environment variable with a file descriptor that a node closes once it is up."""

LAUNCHED = "_ROBOT_DYNAMICS_LAUNCHED"
"""The environment variable that a launcher sets. It has said already how far discovery reaches."""

STOP_TIME = 20
"""The longest (s) that a node lives after a signal. Only a controller that brakes needs long."""
