"""An immutable set of named obstacles."""

import os
from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from robot_dynamics.collision.scene_files import read_scene
from robot_dynamics.collision.shapes import Shape
from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.files.input_limits import require_at_most

MOST_SHAPES = 10_000


class Scene:
    """Shapes whose poses are in the robot's base frame.

    A shape without a name gets one, such as box1. Every change returns a new scene.
    """

    def __init__(self, shapes: Iterable[Shape] = ()) -> None:
        listed = _checked(shapes)
        require_at_most(len(listed), MOST_SHAPES, "shapes in a scene")
        taken = {shape.name for shape in listed}
        counts: dict[str, int] = {}
        self._shapes: dict[str, Shape] = {}
        for shape in listed:
            name, kind = shape.name, type(shape).__name__.lower()
            while name is None or (shape.name is None and name in taken):
                counts[kind] = counts.get(kind, 0) + 1
                name = f"{kind}{counts[kind]}"
            if name in self._shapes:
                raise RobotDynamicsError(f"two shapes are named {name!r}.")
            self._shapes[name] = shape if shape.name else shape.renamed(name)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scene":
        """Read a bundled scene by name, a YAML file, or MoveIt's .scene text."""
        return read_scene(path, cls)

    def __repr__(self) -> str:
        return f"<Scene: {list_names(self._shapes) or 'empty'}>"

    def __len__(self) -> int:
        return len(self._shapes)

    def __iter__(self) -> Iterator[Shape]:
        return iter(self._shapes.values())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._shapes

    def __getitem__(self, name: str) -> Shape:
        if name not in self:
            raise RobotDynamicsError(unknown_name("object", name, self._shapes))
        return self._shapes[name]

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shapes, each with its name."""
        return tuple(self._shapes.values())

    @property
    def names(self) -> tuple[str, ...]:
        """The shapes' names, in the same order."""
        return tuple(self._shapes)

    def with_shapes(self, *shapes: Shape) -> "Scene":
        """Return the scene with more shapes, in place of any that have their names."""
        replaced = {shape.name for shape in _checked(shapes)}
        return Scene([*(shape for shape in self if shape.name not in replaced), *shapes])

    def with_pose(self, name: str, pose: ArrayLike) -> "Scene":
        """Return the scene with one shape moved."""
        return Scene({**self._shapes, name: self[name].moved(pose)}.values())

    def without(self, *names: str) -> "Scene":
        """Return the scene less some shapes."""
        removed = {self[name].name for name in names}
        return Scene(shape for shape in self if shape.name not in removed)


def _checked(shapes: Iterable[Shape]) -> list[Shape]:
    if isinstance(shapes, str | os.PathLike):
        raise RobotDynamicsError(f"use Scene.load({os.fspath(shapes)!r:.80}) to read a file.")
    if not isinstance(shapes, Iterable):
        raise RobotDynamicsError(f"a scene takes a list of shapes, not {shapes!r:.80}.")
    listed = list(shapes)
    for shape in listed:
        if not isinstance(shape, Shape):
            raise RobotDynamicsError(
                f"{shape!r:.80} is no Box, Cylinder, Sphere, Mesh or Points, so no scene holds it."
            )
    return listed
