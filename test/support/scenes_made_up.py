"""Small robots, meshes and clutter for the collision tests."""

import re
from functools import cache
from itertools import product

import numpy as np
from support.random_robots import random_urdf

from robot_dynamics import Robot, make_pose
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Mesh, Points, Scene, Sphere

BALL = 0.01
CUBE_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
CUBE_TRIANGLES = np.array(
    [[side[k] for k in half] for side in _SIDES for half in ((0, 1, 2), (0, 2, 3))]
)
"""Facing outward. The last two are the top."""


def at(x, y, z, rpy=(0, 0, 0)):
    return make_pose([x, y, z], rpy=rpy)


def torus(major, minor, around=24, across=10):
    """Return the vertices and triangles of a ring about z."""
    u, v = np.divmod(np.arange(around * across), across)
    first, second = 2 * np.pi * u / around, 2 * np.pi * v / across
    radius = major + minor * np.cos(second)
    vertices = np.column_stack(
        (radius * np.cos(first), radius * np.sin(first), minor * np.sin(second))
    )
    a, b, c, d = (
        (u + i) % around * across + (v + j) % across for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    return vertices, np.hstack(((a, b, c), (a, c, d))).T


def write_stl(path, vertices, triangles):
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("xyz", "<f4", (3, 3)), ("_", "<u2")])
    facets["xyz"] = np.asarray(vertices)[triangles]
    path.write_bytes(
        b"solid, but binary".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
    )
    return path


def chain_urdf(*joints, name="arm"):
    """Each joint is (type, origin, axis, more XML for the joint, its link's collision XML)."""
    parts = ['<link name="link0"/>']
    for k, (kind, origin, axis, more, shape) in enumerate(joints, start=1):
        collision = f"<collision>{shape}</collision>" if shape else ""
        parts.append(
            f'<link name="link{k}">{collision}</link><joint name="joint{k}" type="{kind}">'
            f'<parent link="link{k - 1}"/><child link="link{k}"/><origin xyz="{origin}"/>'
            f'<axis xyz="{axis}"/>{more}</joint>'
        )
    return f'<robot name="{name}">{"".join(parts)}</robot>'


def limit(lower, upper):
    return f'<limit lower="{lower}" upper="{upper}" effort="100" velocity="1"/>'


def rod(length):
    box = f'<geometry><box size="{length} 0.004 0.004"/></geometry>'
    return f'<origin xyz="{length / 2} 0 0"/>{box}'


def gantry_urdf(shape=f'<geometry><sphere radius="{BALL}"/></geometry>'):
    axes = ("1 0 0", ""), ("0 1 0", ""), ("0 0 1", shape)
    return chain_urdf(*(("prismatic", "0 0 0", axis, limit(-2, 2), each) for axis, each in axes))


@cache
def gantry(backend=None):
    """Return the checker of a ball whose position is q."""
    return CollisionChecker(Robot.from_urdf(gantry_urdf(), backend=backend))


def awkward_urdf(folder, seed=3):
    """Return a tree with every kind of joint and shape, none of them aligned with anything."""
    ring = write_stl(folder / "ring.stl", *torus(80, 25))
    tray = write_stl(folder / "tray.stl", CUBE_CORNERS, CUBE_TRIANGLES[:-2])
    shapes = [
        '<box size="0.1 0.15 0.05"/>',
        f'<mesh filename="{ring}" scale="0.001 0.0015 0.001"/>',
        '<cylinder radius="0.04" length="0.25"/>',
        f'<mesh filename="{tray}" scale="0.2 0.1 0.15"/>',
        '<sphere radius="0.05"/>',
    ]
    origin = '<origin xyz="0.03 -0.05 0.08" rpy="0.4 -0.9 2.1"/>'
    kinds = ["revolute", "continuous", "prismatic", "revolute", "fixed", "mimic", "revolute"]

    def with_shape(link):
        shape = shapes[int(link[1]) % len(shapes)]
        return f"{link[0]}<collision>{origin}<geometry>{shape}</geometry></collision>"

    def with_range(joint):
        reach = 0.5 if joint[1] == "prismatic" else 2.5
        return joint[0] if "mimic" in joint[0] else joint[0].replace('30"', f'{reach}"')

    text = re.sub(r'<link name="link(\d)">', with_shape, random_urdf(seed, kinds, branching=0.3))
    return re.sub(r'<joint name="\w+" type="(\w+)">.*?</joint>', with_range, text)


def clutter(seed):
    """Return every kind of obstacle, too large or too thin to fit wholly inside a link."""
    random = np.random.default_rng(seed)

    def pose():
        direction = random.normal(size=3)
        distance = random.uniform(0.55, 0.9) / np.linalg.norm(direction)
        return make_pose(distance * direction, rpy=random.uniform(-3, 3, 3))

    return Scene(
        [
            *(Box(random.uniform(0.06, 0.4, 3), pose()) for _ in range(4)),
            Box([0.4, 0.4, 0.001], pose()),
            *(Cylinder(*random.uniform(0.04, 0.2, 2), pose()) for _ in range(2)),
            Sphere(0.1, pose()),
            Mesh.from_triangles(*torus(0.2, 0.01), pose()),
            Mesh.from_triangles(0.3 * CUBE_CORNERS, CUBE_TRIANGLES[:-2], pose()),
            Points(random.uniform(-0.15, 0.15, (40, 3)), 0.04, pose()),
        ]
    )


def random_states(robot, count, seed=0):
    lower, upper = np.clip((robot.lower_limits, robot.upper_limits), -np.pi, np.pi)
    return np.random.default_rng(seed).uniform(lower, upper, (count, robot.dof))
