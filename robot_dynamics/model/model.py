"""The immutable description of one robot."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.vectors import Vector, read_only, vector
from robot_dynamics.model.bodies import BASE, Body, Frame, merge_links
from robot_dynamics.model.dh.table import Table
from robot_dynamics.model.parts import Joint, JointType, Link


@dataclass(frozen=True, eq=False)
class Model:
    """A tree of links on a fixed base.

    `links[0]` is the base, `joints` are in depth-first order, and `joints[i]` carries
    `links[i + 1]`. The readers guarantee that. Numbers are floats, or symbols when the model
    serves to derive equations.
    """

    name: str
    links: tuple[Link, ...]
    joints: tuple[Joint, ...]
    gravity: Vector = field(default_factory=lambda: vector((0, 0, -9.81)))
    """In m/s^2, in the base frame."""
    tip: str | None = None
    """The default frame, if the user named one or the choice is obvious."""
    warnings: tuple[str, ...] = ()
    """What in the file is probably not as it was meant."""
    notes: tuple[str, ...] = ()
    """Remarks that need no action, such as meshes that were not found."""
    dh: Table | None = None
    """The table, if the model came from one."""
    urdf_text: str | None = field(default=None, repr=False)
    """The URDF as it was read, after xacro and before any option, if the model came from one."""
    dh_text: str | None = field(default=None, repr=False)
    """The DH file as it was read, if the model came from one."""
    path: str | None = None
    """The absolute path of the file, if the model came from one."""
    locked: tuple[tuple[str, float], ...] = ()
    """The joints that the user locked, each with its position."""
    estimated: frozenset[str] = frozenset()
    """The links whose inertia an estimate has replaced."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "gravity", read_only(self.gravity))

    @property
    def base(self) -> str:
        """The name of the root link."""
        return self.links[0].name

    @cached_property
    def coordinates(self) -> tuple[Joint, ...]:
        """The joints that the entries of q stand for: those that move and are no mimic."""
        return tuple(j for j in self.joints if j.type is not JointType.FIXED and j.mimic is None)

    @property
    def dof(self) -> int:
        """The number of coordinates."""
        return len(self.coordinates)

    @property
    def leaves(self) -> tuple[str, ...]:
        """The names of the links that carry no other."""
        parents = {joint.parent for joint in self.joints}
        return tuple(link.name for link in self.links if link.name not in parents)

    @cached_property
    def _merged(self) -> tuple[tuple[Body, ...], dict[str, Frame]]:
        return merge_links(self.links, self.joints, [joint.name for joint in self.coordinates])

    @property
    def bodies(self) -> tuple[Body, ...]:
        """One body for each moving joint, mimics included, parents first."""
        return self._merged[0]

    def frame_name(self, name: str | None) -> str:
        """Return the name of an existing link: `name`, or the tip for None."""
        frames = self._merged[1]
        if name is None:
            if self.tip is None:
                moving = [leaf for leaf in self.leaves if frames[leaf].body != BASE]
                raise RobotDynamicsError(
                    f"{self.name} has no obvious tip. Choose one with `tip` (--tip on the command "
                    f"line) or name a frame. Candidates: {list_names(moving or self.leaves)}."
                )
            return self.tip
        if not isinstance(name, str) or name not in frames:
            raise RobotDynamicsError(f"{self.name}: {unknown_name('frame', name, frames)}")
        return name

    def frame(self, name: str | None) -> Frame:
        """Return where a link, or the tip for None, sits on its body."""
        return self._merged[1][self.frame_name(name)]

    def chain(self, body: int) -> list[int]:
        """Return the indices of the bodies from the base out to `body`."""
        indices = []
        while body != BASE:
            indices.append(body)
            body = self.bodies[body].parent
        return indices[::-1]

    def carrying_coordinates(self, frame: str | None) -> list[int]:
        """Return the indices of the coordinates between the base and the frame."""
        bodies = self.chain(self.frame(frame).body)
        return sorted({self.bodies[index].coordinate for index in bodies})

    def body_name(self, body: int) -> str:
        """Return the link by which users know a body: its DH frame, or else its joint's child."""
        frames = self._merged[1]
        candidates = self.dh.frames if self.dh else ()
        on_body = (name for name in candidates if name in frames and frames[name].body == body)
        return next(on_body, self.bodies[body].joint.child)

    def with_warnings(self, *warnings: str) -> "Model":
        """Return the model with more warnings."""
        return replace(self, warnings=(*self.warnings, *warnings)) if warnings else self

    def with_payload(self, payload: Inertia, frame: str | None) -> "Model":
        """Return the model with one more link, which holds `payload` in the frame's coordinates."""
        name = self.free_name("payload")
        mount = Joint(name, JointType.FIXED, self.frame_name(frame), name)
        return self.with_leaf(mount, Link(name, payload))

    def with_leaf(self, mount: Joint, link: Link) -> "Model":
        """Return the model with one more link, on a fixed joint."""
        after = [other.name for other in self.links].index(mount.parent)
        return replace(
            self,
            links=(*self.links[: after + 1], link, *self.links[after + 1 :]),
            joints=(*self.joints[:after], mount, *self.joints[after:]),
        )

    def free_name(self, name: str) -> str:
        """Return the name, with as many underscores after it as no link or joint has."""
        taken = {link.name for link in self.links} | {joint.name for joint in self.joints}
        while name in taken:
            name += "_"
        return name
