"""What the queries read. Lengths are in metres."""

import math
from dataclasses import dataclass

from robot_dynamics.codegen.native import Record, Table
from robot_dynamics.codegen.native.values import (
    Booleans,
    Index,
    Integers,
    Lanes,
    Single,
    Singles,
    Traced,
    Vec,
)
from robot_dynamics.collision.queries.poses import Pose

FAR = math.inf
BOX, CYLINDER, TREE = range(3)
BALL_COUNT = 16
OTHER_BITS = 24
OTHER_MASK = (1 << OTHER_BITS) - 1


@dataclass(eq=False)
class Node(Record):
    """A piece of a shape. It lies in a sphere, and within `margin` of the hull of some vertices.

    A leaf is that hull: a point, a triangle or a convex solid.
    """

    x: Single
    y: Single
    z: Single
    radius: Single
    margin: Single
    first: Index
    count: Index
    child: Index
    """The first of its two children, or 0 for a leaf."""
    encloses: bool
    """Whether it is a triangle of a closed surface."""
    is_box: bool
    """Whether its vertices are the corners of a box, and not points of the shape."""


@dataclass(eq=False)
class Tree(Record):
    """A mesh or a cloud as nested convex hulls, the root first. A primitive's is one bare leaf."""

    nodes: Table[Node]
    xs: Singles
    ys: Singles
    zs: Singles
    seeds: int
    """The root of a tree with a few points of each connected piece as a leaf."""
    has_inside: bool
    """Whether any triangle `encloses`."""
    is_oriented: bool
    """Whether those agree on which side is out."""
    balls: Singles
    """The x, y, z and radius of BALL_COUNT balls that lie wholly in the shape, in four rows."""
    has_balls: bool


@dataclass(eq=False)
class Part(Record):
    """A shape on a body: a box, a cylinder or a tree, grown by `rounding`."""

    pose: Pose
    """In its body's frame, at the centre of its box."""
    half: Vec
    """Half the sides of the box around it."""
    core: Vec
    """The same for a box within, from which its surface is about equally far."""
    radius: float
    """Of the sphere around it."""
    rounding: float
    kind: Index
    body: Index
    tree: Tree


@dataclass(eq=False)
class Block(Record):
    """The boxes around eight obstacles: box_from_base as a 3 x 4 matrix, and their half sides."""

    xx: Lanes
    xy: Lanes
    xz: Lanes
    x: Lanes
    yx: Lanes
    yy: Lanes
    yz: Lanes
    y: Lanes
    zx: Lanes
    zy: Lanes
    zz: Lanes
    z: Lanes
    half_x: Lanes
    half_y: Lanes
    half_z: Lanes
    rounding: Lanes


@dataclass(eq=False)
class Joint(Record):
    """What moves a body about or along its z. Body 0 is the base."""

    multiplier: float
    offset: float
    length: float
    """From the parent's origin to the body's, with the joint at zero."""
    parent: Index
    coordinate: Index
    is_revolute: bool


@dataclass(eq=False)
class Arm(Record):
    """A robot with what it carries."""

    kinematics: Traced
    """From q to the pose of each body."""
    dof: int
    body_count: int
    joints: Table[Joint]
    part_count: int
    parts: Table[Part]
    block_count: int
    """How many eights its parts fill."""


@dataclass(eq=False)
class PairList(Record):
    """Pairs of a part and another, eight to an entry: first those of the arm's own parts.

    The others are numbered: the arm's parts up to a multiple of eight, then the obstacles. A pair's
    number is its part's, shifted by OTHER_BITS, plus its other's. An entry is the number of its
    first pair, shifted by eight, plus a bit for each pair that is meant.
    """

    entries: Integers
    own_count: int
    count: int


@dataclass(eq=False)
class Chart(Record):
    """For two bodies with two revolute joints between them: a grid over a whole turn of both."""

    gap: float
    """The bodies are farther apart than this throughout each cell that is marked."""
    size: Index
    """Cells along each side: a power of two."""
    first_cell: Index
    row_coordinate: Index
    column_coordinate: Index


@dataclass(eq=False)
class Atlas(Record):
    """Where neighbouring links are known to be apart."""

    part_count: int
    """It knows so many of the arm's parts, which is all but the carried ones."""
    chart_of: Integers
    """For each two of those, the index of their chart, or -1."""
    charts: Table[Chart]
    cells: Booleans


@dataclass(eq=False)
class World(Record):
    """An arm among obstacles."""

    arm: Arm
    obstacles: Table[Part]
    blocks: Table[Block]
    pair_count: int
    pairs: PairList
    """All that are checked."""
    watched: PairList
    """Those, less the ones that never move and are known to be free."""
    unpadded: Booleans
    """For each two of the arm's parts, whether the padding does not apply."""
    padding: float
    atlas: Atlas


@dataclass(eq=False)
class Pair(Record):
    """Two parts being compared, in the frame of the second, and what was found."""

    a: Part
    b: Part
    start: Pose
    """b_from_a."""
    end: Pose
    """The same at the end of a sweep. The hull of both places then stands for `a`."""
    is_swept: bool
    axis: Vec
    """From b toward a: the guess that a search starts with, and then its result."""
    on_a: Vec
    """The point of a's hull that was nearest, when a search ran to its end."""
