"""Which pairs of a robot's own shapes are checked, and which of those get the padding."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from robot_dynamics.collision.arm import ArmLayout
from robot_dynamics.collision.world import Names, PairSet, Setting, pairs_on_two_bodies
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model

_SAMPLES = 100
_TOUCHING = 1e-5
_CLOSED = 1e-3
_SHORT_LINK = 1.5


def default_ignored(model: Model, arm: ArmLayout) -> dict[Names, str]:
    """Return the pairs of links to leave out when no SRDF says, each with its reason."""
    bodies = {each.name: each.body + BASE for each in arm.mounted}
    carriers = {body: _carrier(model, body, set(bodies.values())) for body in bodies.values()}
    ignored = {
        (first, second): "Adjacent"
        for first, second in combinations(bodies, 2)
        if carriers[bodies[second]] == bodies[first] or carriers[bodies[first]] == bodies[second]
    }
    if model.dh is not None:
        ignored.update(dict.fromkeys(_across_short_links(model, arm, bodies), "Adjacent"))
    always = always_near(model, arm, checked_pairs(arm, ignored), _TOUCHING)
    ignored.update(dict.fromkeys(_names(arm, always), "Always"))
    fingers = _fingers_that_meet(model, arm, checked_pairs(arm, ignored))
    return {**ignored, **dict.fromkeys(fingers, "Fingers")}


def checked_pairs(arm: ArmLayout, ignored: Iterable[Names]) -> PairSet:
    """Return the pairs of parts on two bodies, less those of some pairs of names."""
    return pairs_on_two_bodies(arm.mounted) & ~_parts_named(arm, ignored)


def always_near(model: Model, arm: ArmLayout, pairs: PairSet, distance: float) -> PairSet:
    """Return the pairs whose links are within a distance at states all over the robot's range."""
    setting, kept = Setting.alone(arm, pairs), None
    for q in spread_configurations(model, _SAMPLES)[::-1]:
        if pairs.any() and (near := _near(setting, q, distance)) != kept:
            pairs, kept = pairs & _parts_named(arm, near), near
            setting = Setting.alone(arm, pairs)
    return pairs


def _carrier(model: Model, body: int, with_shapes: set[int]) -> int | None:
    """Return the nearest body with shapes on the way to the base."""
    way = [BASE, *model.chain(body)][-2::-1] if body != BASE else []
    return next((other for other in way if other in with_shapes), None)


def _across_short_links(model: Model, arm: ArmLayout, bodies: Mapping[str, int]) -> list[Names]:
    """Return the links on both sides of one that is hardly longer than its housing is wide.

    Generated shapes cut into each other there, as in a wrist, where the real ones are made not to.
    """
    widths = {each.body + BASE: 2 * each.geometry.half[0] for each in reversed(arm.mounted)}
    pairs = []
    for first, second in combinations(bodies, 2):
        outer = model.bodies[bodies[second]]
        if BASE not in (bodies[first], outer.parent) and outer.is_revolute:
            length = np.linalg.norm(np.array(outer.parent_from_rest[:3, 3], float))
            is_short = length < _SHORT_LINK * widths.get(outer.parent, 0.0)
            if is_short and model.bodies[outer.parent].parent == bodies[first]:
                pairs.append((first, second))
    return pairs


def _fingers_that_meet(model: Model, arm: ArmLayout, pairs: PairSet) -> set[Names]:
    """Return the links that one coordinate drives, by mimic joints, and closes on each other."""
    drives = np.array(
        [model.bodies[x.body + BASE].coordinate if x.body else -1 for x in arm.mounted]
    )
    pairs = pairs & (drives[:, np.newaxis] == drives)
    if not pairs.any():
        return set()
    chains = [set(model.chain(each.body + BASE)) for each in arm.mounted]
    for one, other in np.argwhere(pairs):
        between = (model.bodies[body].coordinate for body in chains[one] ^ chains[other])
        pairs[one, other] = set(between) == {drives[one]}
    ends = np.array([(joint.limits.lower, joint.limits.upper) for joint in model.coordinates]).T
    setting = Setting.alone(arm, pairs)
    return {x for q in np.where(np.isinf(ends), 0.0, ends) for x in _near(setting, q, _CLOSED)}


def _near(setting: Setting, q: FloatArray, distance: float) -> set[Names]:
    rows = setting.pairs_within(np.ascontiguousarray(q), distance)
    return {(second, first) for first, second in map(setting.names, rows[:, 0])}


def _parts_named(arm: ArmLayout, pairs: Iterable[Names]) -> PairSet:
    numbers: Mapping[str, int] = {each.name: k for k, each in enumerate(arm.mounted)}
    named = np.zeros((len(arm.mounted), len(arm.mounted)), bool)
    for first, second in pairs:
        if first in numbers and second in numbers:
            named[numbers[first], numbers[second]] = named[numbers[second], numbers[first]] = True
    own = [numbers[each.name] for each in arm.mounted]
    return named[np.ix_(own, own)]


def _names(arm: ArmLayout, pairs: PairSet) -> Sequence[Names]:
    return [(arm.mounted[other].name, arm.mounted[one].name) for one, other in np.argwhere(pairs)]
