"""The ROS 2 nodes. This module, `parameters` and the `*_parameters` tables import no ROS."""
