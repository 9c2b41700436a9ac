"""The pass before urdf_parser_py: a copy of the robot with only what is used, and all of that.

That parser refuses a robot over parts that we never read, and leaves out defaults. The copy has
checked numbers and every default, so it always parses, and a fault is reported with its line.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.transforms import rotation_from_rpy
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.rotations import rpy_from_rotation
from robot_dynamics.model.urdf.attributes import read_numbers
from robot_dynamics.model.urdf.markup import Element

_JOINT_TYPES = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")
_DEFAULTS = {
    "origin": {"xyz": "0 0 0", "rpy": "0 0 0"},
    "axis": {"xyz": "1 0 0"},
    "limit": {"lower": "0", "upper": "0", "effort": "0", "velocity": "0"},
    "dynamics": {"damping": "0", "friction": "0"},
    "mimic": {"multiplier": "1", "offset": "0"},
    "inertia": dict.fromkeys(("ixx", "ixy", "ixz", "iyy", "iyz", "izz"), "0"),
}
_SHAPES = {
    "box": {"size": 3},
    "sphere": {"radius": 1},
    "cylinder": {"radius": 1, "length": 1},
    "capsule": {"radius": 1, "length": 1},
}
_ROUNDING = 1e-6
_SMALL_MOMENT = 1e-6
_JOINT_TAGS = ("origin", "parent", "child", "axis", "limit", "dynamics", "mimic")


class Cleanup:
    """One robot's clean copy, and what was found in making it."""

    def __init__(self, robot: Element) -> None:
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._colors = {
            material.attributes.get("name"): color
            for material in _all_materials(robot)
            if (color := material.find("color")) and material.attributes.get("name")
        }
        copy = ElementTree.Element("robot", name="robot")
        for tag, copy_part in (("link", self._link), ("joint", self._joint)):
            input_limits.require_at_most(len(robot.find_all(tag)), input_limits.LINKS, f"{tag}s")
            for part in robot.find_all(tag):
                with located(f"the <{tag}> of line {part.line}"):
                    name = checked_name(part.attributes.get("name", ""))
                with located(f"{tag} {name!r}"):
                    copy_part(part, SubElement(copy, tag, name=name))
        self.xml: bytes = ElementTree.tostring(copy)

    def _link(self, link: Element, copy: ElementTree.Element) -> None:
        self._warn_of_ignored(link, link, ("inertial",))
        self._warn_of_ignored(link, link, ("collision",), may_repeat=True)
        if inertial := link.find("inertial"):
            self._inertial(link, inertial, SubElement(copy, "inertial"))
        for tag, copies in (("visual", self._visual), ("collision", _collision)):
            for part in link.find_all(tag):
                try:
                    copy.extend(copies(part))
                except RobotDynamicsError as error:
                    is_obstacle = tag == "collision" and _shape_of(part) is not None
                    remarks = self.warnings if is_obstacle else self.notes
                    remarks.append(f"a {tag} of {copy.get('name')} is left out: {error}")

    def _inertial(self, link: Element, inertial: Element, copy: ElementTree.Element) -> None:
        self._warn_of_ignored(link, inertial, ("origin", "mass", "inertia"))
        _copy_origin(inertial, copy)
        moments = _copy_numbers(inertial, "inertia", copy).attrib.values()
        element = inertial.find("mass") or Element("mass")
        is_given = element.attributes.get("value", "").strip()
        mass = read_numbers(element, "value", 1)[0] if is_given else 0.0
        SubElement(copy, "mass", value=repr(0.0 if -_ROUNDING < mass < 0 else mass))
        if not is_given:
            doubt = 'has no <mass value="..."/>, so the link weighs nothing'
        elif -_ROUNDING < mass < 0:
            doubt = f"has a mass of {mass:g} kg, which is taken as 0"
        elif mass == 0 and max(map(float, moments)) > _SMALL_MOMENT:
            doubt = "has moments of inertia, but no mass"
        elif mass > 0 and not inertial.find("inertia"):
            doubt = "has no <inertia>, so the link is a point mass"
        else:
            return
        name = link.attributes["name"]
        self.warnings.append(f"link {name!r}: its <inertial> {doubt}. (line {inertial.line})")

    def _visual(self, visual: Element) -> list[ElementTree.Element]:
        copy = _placed_shape(visual)
        if material := visual.find("material"):
            color = material.find("color") or self._colors.get(material.attributes.get("name"))
            with suppress(RobotDynamicsError):  # As in urdfdom, only the colour is lost.
                rgba = _text(read_numbers(color or Element("color"), "rgba", 4))
                SubElement(SubElement(copy, "material", name="color"), "color", rgba=rgba)
        return [copy]

    def _joint(self, joint: Element, copy: ElementTree.Element) -> None:
        self._warn_of_ignored(joint, joint, _JOINT_TAGS)
        joint_type = joint.attributes.get("type", "")
        if joint_type not in _JOINT_TYPES:
            raise joint.error(unknown_name("type", joint_type, _JOINT_TYPES))
        copy.set("type", joint_type)
        for tag in ("parent", "child"):
            SubElement(copy, tag, link=_reference(joint, tag, "link"))
        _copy_origin(joint, copy)
        if joint_type in ("revolute", "continuous", "prismatic"):
            for tag in ("axis", "limit", "dynamics"):
                _copy_numbers(joint, tag, copy)
            if self._has_leader(joint):
                _copy_numbers(joint, "mimic", copy).set(
                    "joint", _reference(joint, "mimic", "joint")
                )

    def _has_leader(self, joint: Element) -> bool:
        mimic, name = joint.find("mimic"), joint.attributes["name"]
        leader = mimic and mimic.attributes.get("joint")
        if mimic and leader in ("", name):
            whom = "itself" if leader else "no joint"
            self.warnings.append(f"joint {name!r} mimics {whom}, so it moves freely.")
            return False
        return mimic is not None

    def _warn_of_ignored(
        self, part: Element, parent: Element, tags: Iterable[str], *, may_repeat: bool = False
    ) -> None:
        """urdfdom passes over a repeated or misspelt tag in silence, and so reads another robot."""
        place = f"{part.tag} {part.attributes['name']!r}"
        for tag in tags:
            found = parent.find_all(tag)
            if len(found) > 1 and not may_repeat:
                self.warnings.append(f"{place} has {len(found)} <{tag}> tags; the first counts.")
            if not found:
                self.warnings += [
                    f"{place}: <{child.tag}> is ignored. Did you mean <{tag}>? (line {child.line})"
                    for child in parent.children
                    if _is_slip(child.tag, tag)
                ][:1]
            elif tag in _DEFAULTS:
                self.warnings += [
                    f"{place}: {written!r} in <{tag}> is ignored. Did you mean {key!r}? "
                    f"(line {found[0].line})"
                    for key in _DEFAULTS[tag].keys() - found[0].attributes.keys()
                    for written in found[0].attributes.keys() - _DEFAULTS[tag].keys()
                    if _is_slip(written, key)
                ][:1]


def _is_slip(written: str, word: str) -> bool:
    """Whether `written` is `word` in another case or order, or with one letter more or less."""
    if abs(len(written) - len(word)) > 1:
        return False
    shorter, longer = sorted((written.lower(), word), key=len)
    shortened = (longer[:k] + longer[k + 1 :] for k in range(len(longer)))
    return sorted(shorter) == sorted(longer) or shorter in shortened


def _all_materials(robot: Element) -> list[Element]:
    visuals = [visual for link in robot.find_all("link") for visual in link.find_all("visual")]
    return [material for holder in (*visuals, robot) for material in holder.find_all("material")]


def _text(numbers: Iterable[float]) -> str:
    return " ".join(map(repr, numbers))


def _reference(joint: Element, tag: str, attribute: str) -> str:
    element = joint.find(tag)
    if element is None or not element.attributes.get(attribute):
        raise (element or joint).error(f'it needs <{tag} {attribute}="..."/>.')
    return checked_name(element.attributes[attribute])


def _copy_numbers(parent: Element, tag: str, copy: ElementTree.Element) -> ElementTree.Element:
    element = parent.find(tag) or Element(tag)
    largest = math.inf if tag == "limit" else input_limits.MAGNITUDE
    result = SubElement(copy, tag, _DEFAULTS[tag])
    for key, default in _DEFAULTS[tag].items():
        if element.attributes.get(key, "").strip():
            numbers = read_numbers(element, key, len(default.split()), largest=largest)
            result.set(key, _text(numbers))
    return result


def _copy_origin(parent: Element, copy: ElementTree.Element) -> None:
    result, origin = _copy_numbers(parent, "origin", copy), parent.find("origin")
    if origin and "quat_xyzw" in origin.attributes:
        quaternion = read_numbers(origin, "quat_xyzw", 4)
        if "rpy" in origin.attributes:
            raise origin.error("<origin> has both rpy and quat_xyzw; keep one.")
        if math.hypot(*quaternion) < 1e-9:
            raise origin.error("quat_xyzw is all zeros; no rotation is '0 0 0 1'.")
        rotation = make_pose(quaternion_xyzw=quaternion)[:3, :3]
        result.set("rpy", _text(rpy_from_rotation(rotation)))


def _shape_of(part: Element) -> Element | None:
    geometry = part.find("geometry")
    return geometry.children[0] if geometry and geometry.children else None


def _placed_shape(part: Element) -> ElementTree.Element:
    shape, copy = _shape_of(part), ElementTree.Element(part.tag)
    if shape is None:
        raise part.error("it has no geometry.")
    _copy_origin(part, copy)
    _copy_shape(shape, SubElement(copy, "geometry"))
    return copy


def _collision(collision: Element) -> list[ElementTree.Element]:
    """A capsule becomes its cylinder and a sphere on each end."""
    copies, shape = [_placed_shape(collision)], _shape_of(collision)
    if shape and shape.tag == "capsule":
        origin, cylinder = copies[0][0].attrib, copies[0][1][0].attrib
        centre, rpy = (np.array(origin[key].split(), float) for key in ("xyz", "rpy"))
        half = rotation_from_rpy(*rpy)[:, 2].astype(float) * float(cylinder["length"]) / 2
        for end in (centre - half, centre + half):
            copies.append(ElementTree.Element("collision"))
            SubElement(copies[-1], "origin", xyz=_text(end.tolist()), rpy="0 0 0")
            SubElement(SubElement(copies[-1], "geometry"), "sphere", radius=cylinder["radius"])
    return copies


def _copy_shape(shape: Element, geometry: ElementTree.Element) -> None:
    if shape.tag == "mesh":
        filename = checked_name(shape.attributes.get("filename", "").strip())
        count = len(shape.attributes.get("scale", "").split())
        scale = read_numbers(shape, "scale", 1 if count == 1 else 3) if count else [1.0]
        scale *= 3 // len(scale)
        SubElement(geometry, "mesh", filename=filename, scale=_text(scale))
    elif shape.tag in _SHAPES:
        sizes = {key: _text(read_numbers(shape, key, n)) for key, n in _SHAPES[shape.tag].items()}
        SubElement(geometry, "cylinder" if shape.tag == "capsule" else shape.tag, sizes)
    else:
        raise shape.error(unknown_name("shape", shape.tag, [*_SHAPES, "mesh"]))
