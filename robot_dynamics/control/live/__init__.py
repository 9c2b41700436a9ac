"""What a live controller adds to a law, without ROS.

Start with `loop`, which answers each state. Its `pilot` keeps a `schedule` of motions and judges
the goals, which `goal_queue` plans on another thread. `parking` leaves the arm safe at the end.
"""
