"""The planner node: moves around a scene, on any trajectory controller.

Start with `node`. `scene` keeps the obstacles, `moves` plans, and `driving` decides when the arm
moves, stops or jogs; the modules beside `node` join those to ROS.
"""
