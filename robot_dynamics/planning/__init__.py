"""Collision checking and motion planning on a robot's real shapes.

Start with `checker`. `paths` finds a way around obstacles with the algorithms in `search`, and
`motions` makes it a trajectory. `servo` follows a commanded twist. The shapes and `Scene` come
from `robot_dynamics.collision`.
"""

from robot_dynamics.collision.scene import Scene
from robot_dynamics.collision.shapes import Box, Cylinder, Mesh, Points, Shape, Sphere
from robot_dynamics.planning.checker import Attachment, CollisionChecker
from robot_dynamics.planning.contacts import Block, Contact, Nearby
from robot_dynamics.planning.goals import AnyOf
from robot_dynamics.planning.motions import plan_motion, time_path
from robot_dynamics.planning.paths import Path, PathStatus, plan_path
from robot_dynamics.planning.servo.servo import Servo
from robot_dynamics.planning.servo.status import ServoStatus, ServoStep
from robot_dynamics.planning.srdf import Srdf

__all__ = [
    "AnyOf",
    "Attachment",
    "Block",
    "Box",
    "CollisionChecker",
    "Contact",
    "Cylinder",
    "Mesh",
    "Nearby",
    "Path",
    "PathStatus",
    "Points",
    "Scene",
    "Servo",
    "ServoStatus",
    "ServoStep",
    "Shape",
    "Sphere",
    "Srdf",
    "plan_motion",
    "plan_path",
    "time_path",
]
