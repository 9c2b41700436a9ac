"""The kinematics node. `node` offers the services, and `services` answers them."""
