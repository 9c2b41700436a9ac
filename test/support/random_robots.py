"""Seeded random robots as URDF text, with no zero or identity anywhere."""

import numpy as np
from scipy.spatial.transform import Rotation


def _numbers(values):
    return " ".join(repr(float(value)) for value in values)


def _origin(random, reach):
    xyz, rpy = random.uniform(-reach, reach, 3), random.uniform(-3, 3, 3)
    return f'<origin xyz="{_numbers(xyz)}" rpy="{_numbers(rpy)}"/>'


def _link(random, name):
    spread = random.uniform(0.002, 0.03, 3)
    turn = Rotation.from_rotvec(random.normal(size=3)).as_matrix()
    tensor = turn @ np.diag(spread.sum() - spread) @ turn.T
    entries = " ".join(
        f'i{"xyz"[i]}{"xyz"[j]}="{float(tensor[i, j])!r}"' for i in range(3) for j in range(i, 3)
    )
    return (
        f'<link name="{name}"><inertial>{_origin(random, 0.15)}'
        f'<mass value="{random.uniform(0.5, 4)!r}"/><inertia {entries}/></inertial></link>'
    )


def random_urdf(seed, kinds, branching=0.0):
    """Return a robot with one joint of each of `kinds`: a URDF joint type, or "mimic"."""
    random = np.random.default_rng(seed)
    parts, leaders = [_link(random, "link0")], []
    for number, kind in enumerate(kinds, start=1):
        parent = random.integers(number) if random.random() < branching else number - 1
        axis = random.normal(size=3)
        details = f'<axis xyz="{_numbers(axis / np.linalg.norm(axis))}"/>'
        if kind == "mimic":
            kind = random.choice(["revolute", "prismatic"])
            details += (
                f'<mimic joint="{random.choice(leaders)}" multiplier="{random.uniform(-1, 1)!r}"'
                f' offset="{random.uniform(-0.3, 0.3)!r}"/>'
            )
        elif kind != "fixed":
            leaders.append(f"joint{number}")
        if kind in ("revolute", "prismatic"):
            details += '<limit lower="-30" upper="30" effort="1e4" velocity="5"/>'
        parts += [
            _link(random, f"link{number}"),
            f'<joint name="joint{number}" type="{kind}"><parent link="link{parent}"/>'
            f'<child link="link{number}"/>{_origin(random, 0.4)}{details}</joint>',
        ]
    return f'<robot name="random{seed}">{"".join(parts)}</robot>'


def random_tree_urdf(seed):
    """Return a branching robot with every kind of joint."""
    kinds = ["revolute", "continuous", "prismatic", "fixed", "mimic"]
    more = np.random.default_rng(seed).choice(kinds, size=3)
    return random_urdf(seed, [*kinds, *more], branching=0.35)


AWKWARD_URDF = random_urdf(
    7, ["revolute", "prismatic", "fixed", "continuous", "mimic", "revolute", "fixed"]
)
"""A serial arm of four coordinates, whose tip is link7."""
