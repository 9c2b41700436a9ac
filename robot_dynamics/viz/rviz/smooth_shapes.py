"""Boxes, cylinders and spheres as mesh files, for RViz.

Its robot display gives all shapes of a link the first one's colour, and draws a cylinder with a
few flat sides. A mesh keeps its colours and its normals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Link
from robot_dynamics.model.visuals import Box, Cylinder, Mesh, Shape, Sphere, Visual
from robot_dynamics.viz.drawing import WHITE

Patch = tuple[FloatArray, FloatArray]
"""Points and normals, both (rows, columns, 3). Along a row, then down a column is anticlockwise."""

_AROUND = np.linspace(0, 2 * np.pi, 33)
_BEVEL = 0.12


def with_smooth_shapes(model: Model, folder: Path) -> Model:
    """Return the model with each link's plain shapes in one OBJ file, written to the folder."""
    links = (_smoothed(link, folder / f"link{k}.obj") for k, link in enumerate(model.links))
    return replace(model, links=tuple(links))


def _smoothed(link: Link, path: Path) -> Link:
    plain = [visual for visual in link.visuals if not isinstance(visual.shape, Mesh)]
    if not plain:
        return link
    path.write_text("\n".join(_surfaces(plain, path.with_suffix(".mtl").name)) + "\n")
    path.with_suffix(".mtl").write_text("\n".join(_materials(plain)) + "\n")
    meshes = (visual for visual in link.visuals if isinstance(visual.shape, Mesh))
    return replace(link, visuals=(*meshes, Visual(Mesh(str(path)), color=plain[0].color)))


def _materials(visuals: Sequence[Visual]) -> Iterator[str]:
    for number, visual in enumerate(visuals):
        *color, opacity = visual.color or WHITE
        yield f"newmtl paint{number}"
        yield _line("Ka", 0.5 * np.array(color))
        yield _line("Kd", 0.7 * np.array(color))
        yield _line("Ke", 0.25 * np.array(color))  # RViz has one lamp, so shadows would be black.
        yield f"Ks 0.25 0.25 0.25\nNs 40\nd {opacity:g}"


def _surfaces(visuals: Sequence[Visual], material_file: str) -> Iterator[str]:
    yield f"mtllib {material_file}"
    first = 1
    for number, visual in enumerate(visuals):
        yield f"usemtl paint{number}"
        rotation, position = np.hsplit(visual.origin[:3].astype(float), [3])
        for points, normals in _patches(visual.shape):
            yield from (_line("v", p) for p in points.reshape(-1, 3) @ rotation.T + position.T)
            yield from (_line("vn", normal) for normal in normals.reshape(-1, 3) @ rotation.T)
            grid = first + np.arange(points.size // 3).reshape(points.shape[:2])
            quads = np.stack((grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]), axis=-1)
            for quad in quads.reshape(-1, 4).tolist():
                yield "f " + " ".join(f"{corner}//{corner}" for corner in quad)
            first += grid.size


def _patches(shape: Shape) -> Iterator[Patch]:
    match shape:
        case Sphere(radius):
            angles = np.linspace(-np.pi / 2, np.pi / 2, 13)
            yield _turned(radius * np.cos(angles), radius * np.sin(angles), angles)
        case Cylinder(radius, length):
            bevel = _BEVEL * min(radius, length)
            radii = np.array([0, radius - bevel, radius])
            heights = np.array([0, 0, bevel]) - length / 2
            angles = np.array([-np.pi / 2, -np.pi / 2, 0])
            mirrored = ((radii, 1), (heights, -1), (angles, -1))
            yield _turned(*(np.append(half, sign * half[::-1]) for half, sign in mirrored))
        case Box(size):
            for normal in (*np.eye(3), *-np.eye(3)):
                across = np.roll(normal, 1)
                up = np.cross(normal, across)
                corners = [[normal + a * across + u * up for a in (-1, 1)] for u in (-1, 1)]
                yield np.array(corners) * size / 2, np.broadcast_to(normal, (2, 2, 3))


def _turned(radii: FloatArray, heights: FloatArray, elevations: FloatArray) -> Patch:
    """Return the surface that a profile sweeps about z. `elevations` are its normals' angles."""
    outward = np.column_stack((np.cos(_AROUND), np.sin(_AROUND), np.zeros_like(_AROUND)))

    def sweep(out: FloatArray, up: FloatArray) -> FloatArray:
        return out[:, None, None] * outward + up[:, None, None] * np.eye(3)[2]

    return sweep(radii, heights), sweep(np.cos(elevations), np.sin(elevations))


def _line(keyword: str, numbers: FloatArray) -> str:
    return "{} {:.6g} {:.6g} {:.6g}".format(keyword, *numbers.tolist())
