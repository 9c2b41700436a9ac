"""Node parameters, without ROS.

Start with `declaration`. Every node has those of `robot`; the simulator and the controller have
those of `load` too.
"""
