"""What a checker says about pairs of shapes."""

from dataclasses import dataclass
from functools import cached_property

from robot_dynamics.collision.queries.states import PAIR_COLUMNS
from robot_dynamics.collision.world import Names, Setting
from robot_dynamics.geometry.vectors import FloatArray

_JUST_TOUCHING = 1e-5


@dataclass(frozen=True, eq=False)
class Contact:
    """Two things that touch, or are within the padding of each other."""

    first: str
    """A link or a carried object."""
    second: str
    """One of those, or an object of the scene."""
    position: FloatArray
    """In the base frame: where they meet, or midway between them."""
    distance: float
    """In m. It is 0 where they overlap, however deeply."""

    def __str__(self) -> str:
        return f"{self.first} and {self.second}"


class Nearby:
    """The pairs of shapes that are near each other, a row for each."""

    def __init__(self, setting: Setting, q: FloatArray, distance: float, share: float) -> None:
        self._setting = setting
        self._rows = setting.pairs_within(q, distance, share)
        self.distances: FloatArray = self._rows[:, 1]
        """(k,), in m, less the padding."""
        self.gradients: FloatArray = self._rows[:, PAIR_COLUMNS:]
        """(k, dof): the distances' derivatives by q. Zero where shapes overlap."""

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def points(self) -> FloatArray:
        """(k, 2, 3): the nearest points of the first and the second shape, in the base frame."""
        return self._rows[:, 2:PAIR_COLUMNS].reshape(-1, 2, 3)

    def pair(self, row: int) -> Names:
        """Return the names of a row's two shapes."""
        return self._setting.names(self._rows[row, 0])


def contacts_at(setting: Setting, q: FloatArray) -> list[Contact]:
    """Return the nearest pair, and then all that collide, once for each two names."""
    distance = _JUST_TOUCHING
    while not len(near := Nearby(setting, q, distance, 0.0)) and distance < 1:
        distance *= 10
    contacts: dict[Names, Contact] = {}
    for row in near.distances.argsort(kind="stable"):
        first, second = near.points[row]
        gap = float((first - second) @ (first - second)) ** 0.5
        contacts.setdefault(near.pair(row), Contact(*near.pair(row), (first + second) / 2, gap))
    return list(contacts.values())


class Block:
    """The first place of a motion that is not free."""

    def __init__(self, setting: Setting, at: float, q: FloatArray, is_timed: bool) -> None:
        self._setting, self._is_timed = setting, is_timed
        self.at = at
        """The time in s, or a waypoint's index plus the fraction of the way to the next."""
        self.q = q

    @cached_property
    def contact(self) -> Contact:
        """What meets there."""
        return contacts_at(self._setting, self.q)[0]

    def __str__(self) -> str:
        index, fraction = divmod(self.at, 1)
        on_path = f"{fraction:.0%} of the way from waypoint {index:.0f} to the next"
        return f"{self.contact} meet {f'after {self.at:.3f} s' if self._is_timed else on_path}"

    def __repr__(self) -> str:
        return f"<Block: {self}>"
