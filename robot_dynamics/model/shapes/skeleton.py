"""A body for a robot that has none, made from its joints alone.

Each joint gets a housing on its axis. Tubes run from there to the next joints the way DH
offsets do: along the axis, across the common normal, and along the next axis.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.model.visuals import Box, Color, Cylinder, Sphere, Visual

_Z = np.array([0.0, 0.0, 1.0])
_ZERO = np.zeros(3)
_TUBE: Color = (0.82, 0.84, 0.87, 1.0)
_DARK: Color = (0.33, 0.36, 0.42, 1.0)
_HOUSINGS: tuple[Color, ...] = ((0.13, 0.45, 0.8, 1.0), (0.96, 0.55, 0.13, 1.0))
_RADIUS_PER_REACH = 0.042
_THINNEST = 0.4
"""The radius at the end of an arm, as a part of that at its base."""
_DEFAULT_REACH = 0.5


@dataclass(frozen=True, eq=False)
class _End:
    """A point that a body reaches out to, in its frame: the next joint, or a tool."""

    position: FloatArray
    axis: FloatArray = field(default_factory=_ZERO.copy)
    body: int | None = None


class Skeleton:
    """The generated shapes of a model's bodies."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._ends: dict[int, list[_End]] = {index: [] for index in range(BASE, len(model.bodies))}
        for index, body in enumerate(model.bodies):
            pose = body.parent_from_rest.astype(float)
            self._ends[body.parent].append(_End(pose[:3, 3], pose[:3, 2], index))
        for index in range(len(model.bodies)):
            self._ends[index] += self._tools(index)
        self.reaches = self._reaches()
        """For each body, the length (m) of the longest path out from its joint."""
        arms = [self.reaches[end.body] for end in self._ends[BASE] if end.body is not None]
        longest = max(arms, default=0.0)
        self.reach = longest if longest > 1e-6 else _DEFAULT_REACH
        self._radii = self._tapered_radii()

    def shapes(self, body: int) -> list[Visual]:
        """Return the shapes of a body, or of the base for BASE, in that body's frame."""
        if body == BASE:
            return list(self._base())
        shapes = list(self._housing(body))
        for end in self._ends[body]:
            shapes += self._limb(end, self._radii[body], _Z)
        return shapes

    def _tools(self, index: int) -> list[_End]:
        """Return the tip, or else the farthest frame or the mass of a body that ends a chain."""
        model = self._model
        if model.tip is not None and model.frame(model.tip).body == index:
            frames = [model.frame(model.tip)]
        elif self._ends[index]:
            return []
        else:
            frames = [frame for frame in map(model.frame, model.leaves) if frame.body == index]
        points = [frame.body_from_frame[:3, 3].astype(float) for frame in frames]
        farthest = max(points, key=_length, default=_ZERO)
        inertia = model.bodies[index].inertia
        if _length(farthest) < 1e-9 and inertia.mass > 1e-9 and not self._ends[index]:
            com = inertia.moment.astype(float) / inertia.mass
            spread = float(np.trace(inertia.tensor)) / (2 * inertia.mass) - com @ com
            # A uniform rod ends sqrt(3) radii of gyration beyond its centre, and a point at it.
            beyond = min(np.sqrt(3 * max(spread, 0.0)), _length(com))
            farthest = com * (1 + beyond / max(_length(com), 1e-9))
        return [_End(farthest)]

    def _reaches(self) -> dict[int, float]:
        reaches: dict[int, float] = {}
        for index in reversed(range(len(self._model.bodies))):
            reaches[index] = max(
                _length(end.position) + (0.0 if end.body is None else reaches[end.body])
                for end in self._ends[index]
            )
        return reaches

    def _tapered_radii(self) -> dict[int, float]:
        """Tubes thin out towards the tip, and branches such as fingers are thinner still."""
        thickest = _RADIUS_PER_REACH * self.reach
        radii = {BASE: thickest * 1.05}
        for index, body in enumerate(self._model.bodies):
            share = self.reaches[index] / self.reach
            radius = thickest * (_THINNEST + (1 - _THINNEST) * np.sqrt(share))
            siblings = sum(end.body is not None for end in self._ends[body.parent])
            if siblings > 1 and share < 0.2:
                radius /= 2
            radii[index] = float(max(min(radius, radii[body.parent] * 0.96), thickest / 10))
        return radii

    def _base(self) -> Iterator[Visual]:
        radius = self._radii[BASE]
        ends = self._ends[BASE]
        is_at_origin = len(ends) == 1 and _length(ends[0].position) < 2 * radius
        up, top = (ends[0].axis, ends[0].position) if is_at_origin else (_Z, _ZERO)
        if is_at_origin and self._stands(ends[0].body):
            yield _tube(top, top + up * 0.3 * radius, 2.4 * radius, _DARK)
            return
        if is_at_origin:
            up = -up if up @ self._model.gravity > 1e-6 else up
            yield _tube(top - up * 2.4 * radius, top, 1.15 * radius, _DARK)
            top = top - up * 2.4 * radius
        yield _tube(top, top + up * 0.5 * radius, 2.4 * radius, _DARK)
        for end in ends:
            yield from self._limb(end, radius, up, with_tubes=not is_at_origin)

    def _stands(self, index: int | None) -> bool:
        """Whether a body is the only one on the base, and rises so far that it needs no pedestal.

        It then stays above the base's origin, as the real arm does on a table.
        """
        if index is None or [end.body for end in self._ends[BASE]] != [index]:
            return False
        mount, radius = self._ends[BASE][0], self._radii[index]
        return bool(
            self._model.bodies[index].is_revolute
            and _length(mount.position) < 2 * self._radii[BASE]
            and mount.axis @ self._model.gravity < -1e-6
            and min(end.position[2] for end in self._ends[index]) > 1.65 * radius
        )

    def _housing(self, index: int) -> Iterator[Visual]:
        body, radius = self._model.bodies[index], self._radii[index]
        color = _HOUSINGS[len(self._model.chain(body.parent)) % len(_HOUSINGS)]
        if body.is_revolute:
            middle = 1.65 * radius * _Z * self._stands(index)
            for half, width, paint in (1.5, 1.35, color), (1.65, 0.8, _DARK):
                reach = half * radius * _Z
                yield _tube(middle - reach, middle + reach, width * radius, paint)
            return
        # The slide is long enough to stay in its sleeve over the whole travel.
        limits, longest = body.joint.limits, self.reach / 2
        start = -min(max(limits.upper, 0.0), longest) - 2 * radius
        stop = min(max(-limits.lower, 0.0), longest) + 2 * radius
        size = (1.4 * radius, 1.4 * radius, stop - start)
        yield Visual(Box(size), transform(translation=_Z * (start + stop) / 2), color)

    def _limb(
        self, end: _End, radius: float, axis: FloatArray, with_tubes: bool = True
    ) -> Iterator[Visual]:
        if end.body is not None:
            radius = min(radius, 1.25 * self._radii[end.body])
        points = _route(axis, end, radius) if with_tubes else []
        for start, stop in pairwise(points):
            yield _tube(start, stop, radius, _TUBE)
        for corner in points[1:-1]:
            yield Visual(Sphere(radius), transform(translation=corner), _TUBE)
        if end.body is None and len(points) > 1:
            outward = (points[-1] - points[-2]) / _length(points[-1] - points[-2])
            back = points[-1] - outward * 0.5 * radius
            yield _tube(back, points[-1] + outward * 0.02 * radius, 1.25 * radius, _DARK)
        if end.body is not None and not self._model.bodies[end.body].is_revolute:
            side = 2.6 * self._radii[end.body]
            pose = transform(rotation_with_z_along(end.axis), end.position)
            yield Visual(Box((side, side, 1.3 * side)), pose, _DARK)


def _route(axis: FloatArray, end: _End, radius: float) -> list[FloatArray]:
    """Return the corners of the path from the origin, along `axis` first, to `end`."""
    target, cosine = end.position, float(axis @ end.axis)
    along_own, along_next = float(target @ axis), 0.0
    if abs(cosine) < 0.9:
        along_next = float(target @ end.axis - cosine * along_own) / (1 - cosine**2)
        along_own -= cosine * along_next
    corners = [_ZERO]
    for corner in (axis * along_own, target - end.axis * along_next):
        if min(_length(corner - corners[-1]), _length(corner - target)) > radius / 4:
            corners.append(corner)
    return [*corners, target] if _length(target) > radius / 4 else []


def _tube(start: FloatArray, stop: FloatArray, radius: float, color: Color) -> Visual:
    length = _length(stop - start)
    pose = transform(rotation_with_z_along((stop - start) / length), (start + stop) / 2)
    return Visual(Cylinder(radius, length), pose, color)


def _length(vector: FloatArray) -> float:
    return float(np.linalg.norm(vector))
