"""Distances that are known by hand or by brute force, and what counts as inside."""

import numpy as np
import pytest
from support.scenes_made_up import BALL, CUBE_CORNERS, CUBE_TRIANGLES, at, gantry, torus

from robot_dynamics.planning import Box, Cylinder, Mesh, Points, Sphere

RING, RING_TRIANGLES = torus(0.5, 0.2)
each_backend = pytest.mark.parametrize("backend", ["c", "python"])


def mesh(*pieces, **options):
    offsets = np.cumsum([0, *(len(vertices) for vertices, _ in pieces)])
    triangles = [each + offset for (_, each), offset in zip(pieces, offsets, strict=False)]
    return Mesh.from_triangles(np.vstack([x for x, _ in pieces]), np.vstack(triangles), **options)


@each_backend
@pytest.mark.parametrize(
    ("shape", "q", "distance"),
    [
        (Box([1, 2, 3]), [0.8, 1.4, 0], 0.5),
        (Box([1, 1, 1], at(0, 0, 0, [0, 0, np.pi / 4])), [1, 0, 0], 1 - 0.5**0.5),
        (Box([1, 1, 0]), [0, 0, -0.2], 0.2),
        (Box([2000, 2000, 2], at(0, 0, -1)), [1, 1, 0.0102], 0.0102),
        (Cylinder(0.5, 1), [0.48, 0.64, 0.9], 0.5),
        (Cylinder(0.5, 1), [0, 0, 0.7], 0.2),
        (Sphere(0.25, at(1, 0, 0)), [0, 0, 0], 0.75),
        (Points([[0, 0, 1]] * 40, 0.1, at(0, 0, 0.5)), [0, 0, 0], 1.4),
        (mesh((RING, RING_TRIANGLES)), [1, 0, 0], 0.3),
        (mesh(([[0, 0, 0], [1, 0, 0], [2, 0, 0]], np.array([[0, 1, 2], [1, 1, 1]]))), [1, 1, 0], 1),
    ],
)
def test_a_distance_worked_by_hand(backend, shape, q, distance):
    checker = gantry(backend).with_scene([shape])
    assert distance - BALL - 1e-4 <= checker.clearance(q) <= distance - BALL + 1e-12
    assert checker.with_padding(distance - BALL).collides(q)
    assert not checker.with_padding(distance - BALL - 1e-4).collides(q)


@each_backend
@pytest.mark.parametrize(
    ("shape", "q", "is_solid"),
    [
        (Box([1, 1, 1]), [0.1, 0, 0], True),
        (mesh((CUBE_CORNERS, CUBE_TRIANGLES)), [0, 0, 0], True),
        (mesh((CUBE_CORNERS, CUBE_TRIANGLES), solid=False), [0, 0, 0], False),
        (mesh((CUBE_CORNERS, CUBE_TRIANGLES[:-2])), [0, 0, -0.4], False),
        (mesh((RING, RING_TRIANGLES)), [0.5, 0, 0], True),
        (mesh((RING, RING_TRIANGLES)), [0, 0, 0], False),
        (mesh((RING, RING_TRIANGLES[:, ::-1])), [0.5, 0, 0], True),
        (mesh((RING, np.sort(RING_TRIANGLES))), [0.5, 0, 0], True),
        (mesh((RING, RING_TRIANGLES[3:])), [0.5, 0, 0], True),
        (mesh((RING, RING_TRIANGLES), (RING * 1.1, RING_TRIANGLES)), [0.5, 0, 0], True),
        (
            mesh((CUBE_CORNERS, CUBE_TRIANGLES), (-0.8 * CUBE_CORNERS, CUBE_TRIANGLES)),
            [0] * 3,
            False,
        ),
    ],
    ids=[
        "box",
        "cube",
        "room",
        "bin",
        "ring",
        "hole",
        "reversed",
        "unoriented",
        "cracked",
        "overlapping",
        "cavity",
    ],
)
def test_a_ball_wholly_within(backend, shape, q, is_solid):
    checker = gantry(backend).with_scene([shape])
    assert (
        checker.collides(q) == (checker.clearance(q) == 0) == bool(checker.contacts(q)) == is_solid
    )


@pytest.mark.parametrize(
    "speck",
    [
        Sphere(0.001),
        Points([[5, 5, 5], [0, 0, 0], [-5, 5, 5]], 0.0),
        mesh((RING / 100 + 5, RING_TRIANGLES), (RING / 100, RING_TRIANGLES)),
    ],
)
def test_an_obstacle_wholly_within_a_carried_mesh(speck):
    checker = gantry().with_attached(mesh((RING, RING_TRIANGLES))).with_scene([speck])
    angles = np.linspace(0, 2 * np.pi, 50)
    around = np.column_stack((np.cos(angles), np.sin(angles), 0.1 + 0 * angles))
    assert checker.collides(0.6 * around).all()
    assert not checker.collides(0.2 * around).any()
    np.testing.assert_allclose(checker.contacts([0.6, 0, 0])[0].position, 0, atol=0.02)


@pytest.mark.parametrize("speck", [Sphere(0), Points([[0, 0, 0]], 0)])
def test_a_carried_ring_is_hit_all_around_its_rim(speck):
    """A half of a ring reaches farther from its own middle than the whole does from its."""
    vertices, triangles = torus(0.5, 0.02, 60, 6)
    checker = gantry().with_attached(mesh((vertices, triangles), solid=False)).with_scene([speck])
    assert checker.collides(-vertices).all()
    assert checker.clearance(-1.01 * vertices[::6]) == pytest.approx(0.0052, abs=1e-4)


def test_a_large_cloud_against_brute_force():
    random = np.random.default_rng(0)
    xyz, states = random.normal(size=(100_000, 3)) * [1, 1, 0.05], random.normal(size=(100, 3)) / 4
    checker = gantry().with_scene([Points(xyz, 0.005), Points([], 0.1)])
    exact = np.array([np.linalg.norm(xyz - q, axis=1).min() for q in states]) - 0.005 - BALL
    np.testing.assert_allclose(checker.clearance(states), np.maximum(exact, 0), atol=1e-4)
    assert checker.collides(states).tolist() == (exact <= 0).tolist()
    assert 5 < (exact <= 0).sum() < 95


def test_a_mesh_too_large_for_hulls_against_its_formula():
    checker = gantry().with_scene([mesh(torus(0.5, 0.2, 400, 150))])
    states = np.random.default_rng(0).uniform(-0.8, 0.8, (300, 3)) * [1, 1, 0.4]
    exact = np.hypot(np.hypot(*states[:, :2].T) - 0.5, states[:, 2]) - 0.2 - BALL
    np.testing.assert_allclose(checker.clearance(states), np.maximum(exact, 0), atol=2e-4)
    assert checker.collides(states).tolist() == (exact <= 0).tolist()


def test_thousands_of_obstacles():
    centres = np.random.default_rng(0).uniform(-1, 1, (5000, 3))
    ball = Sphere(0.01)
    checker = gantry().with_scene([ball.moved(at(*centre)) for centre in centres])
    exact = np.sort(np.linalg.norm(centres, axis=1)) - 0.01 - BALL
    np.testing.assert_allclose(np.sort(checker.nearby([0, 0, 0], 2).distances), exact, atol=1e-5)
