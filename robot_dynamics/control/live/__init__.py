"""What a live controller adds to a law, without ROS.

Start with `loop`, which answers each state. Its `pilot` keeps a `schedule` of motions and judges
the goals, which `goal_queue` plans on another thread. `braking` stops the arm in a fault, and
`parking` leaves it safe at the end.
"""
