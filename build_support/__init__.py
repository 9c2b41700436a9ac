"""What setup.py needs to build the ROS interfaces. None of it is installed."""
