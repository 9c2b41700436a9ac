"""Copies of those COLLADA files whose materials would draw black, for both views.

A file's materials beat the URDF's, and some exporters write all zeros where they have none. Others
put the colour in the ambient term alone, or name a texture that did not come with the file.
"""

import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model
from robot_dynamics.model.visuals import Mesh, Visual

_PLAIN = (0.7, 0.7, 0.7)
_DARKEST = 0.04
"""Below this, a surface shows no shading against the background."""


def with_visible_materials(model: Model, folder: Path) -> Model:
    """Return the model with such files replaced by mended copies, written to the folder."""
    links = []
    for number, link in enumerate(model.links):
        visuals = (_mended(v, folder / f"{number}_{k}.dae") for k, v in enumerate(link.visuals))
        links.append(replace(link, visuals=tuple(visuals)))
    return replace(model, links=tuple(links))


def _mended(visual: Visual, copy: Path) -> Visual:
    mesh = visual.shape
    if not isinstance(mesh, Mesh) or not mesh.path.lower().endswith(".dae"):
        return visual
    try:
        root = _read(mesh.path)
        textures = {name: _texture(name, mesh.path) for name in root.iterfind(".//image/init_from")}
        plain = np.array(visual.color[:3] if visual.color else _PLAIN)
        if not _repaint(root, plain, has_textures=any(textures.values())):
            return visual
        for number, (name, path) in enumerate(textures.items()):
            if path is not None:  # The readers look for it beside the file.
                name.text = f"{copy.stem}_{number}{path.suffix}"
                shutil.copyfile(path, copy.with_name(name.text))
        ElementTree.ElementTree(root).write(copy, encoding="utf-8", xml_declaration=True)
    except (OSError, ValueError, ElementTree.ParseError):  # The view's own reader will say so.
        return visual
    return replace(visual, shape=replace(mesh, path=str(copy)))


def _read(path: str) -> Element:
    """Return the tree with plain tags, since RViz's reader knows no namespace prefixes."""
    root = ElementTree.parse(path).getroot()
    root.set("xmlns", root.tag.rpartition("}")[0].lstrip("{"))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _texture(name: Element, mesh_path: str) -> Path | None:
    path = Path(mesh_path).parent / unquote(name.text or "").strip().removeprefix("file://")
    return path if path.is_file() else None


def _repaint(root: Element, plain: FloatArray, has_textures: bool) -> bool:
    """Give each material a diffuse colour that shows, and return whether any needed it."""
    shaders = root.findall(".//profile_COMMON/technique/*[diffuse]")
    terms = ("diffuse", "ambient", "emission", "specular")
    is_blank = not has_textures and not any(_color(s, t).any() for s in shaders for t in terms)
    paints = {}
    for shader in shaders:
        if shader.find("diffuse/texture") is not None:
            if not has_textures:
                paints[shader] = plain
        elif max(_color(shader, "diffuse").max(), _color(shader, "emission").max()) < _DARKEST:
            ambient = np.maximum(_color(shader, "ambient") / 2, _DARKEST)  # RViz halves it too.
            paints[shader] = plain if is_blank else ambient
    for shader, color in paints.items():
        for diffuse in shader.iterfind("diffuse"):
            diffuse.clear()
            SubElement(diffuse, "color").text = "{:g} {:g} {:g} 1".format(*color)
    return bool(paints)


def _color(shader: Element, term: str) -> FloatArray:
    words = (shader.findtext(f"{term}/color") or "").split()
    return np.array([*words, 0, 0, 0][:3], dtype=float)
