"""Mesh files of the kinds that would draw black."""

import json
import struct

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.viz.browser.meshes import read_mesh, to_glb
from robot_dynamics.viz.collada import with_visible_materials

trimesh = pytest.importorskip("trimesh")
pytest.importorskip("collada")

YELLOW = (1.0, 1.0, 0.0, 1.0)
URDF = """<robot name="r"><link name="base"><visual><geometry><mesh filename="{}"/></geometry>
<material name="yellow"><color rgba="1 1 0 1"/></material></visual></link><link name="arm"/>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint></robot>"""
TRIANGLE = """<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<library_images><image id="image"><init_from>{image}</init_from></image></library_images>
<library_effects><effect id="effect"><profile_COMMON>
<newparam sid="surface"><surface type="2D"><init_from>image</init_from></surface></newparam>
<newparam sid="sampler"><sampler2D><source>surface</source></sampler2D></newparam>
<technique sid="common"><phong>{terms}</phong></technique></profile_COMMON></effect>
</library_effects><library_materials><material id="paint"><instance_effect url="#effect"/>
</material></library_materials><library_geometries><geometry id="shape"><mesh>
<source id="points"><float_array id="xyz" count="9">0 0 0 1 0 0 0 1 0</float_array>
<technique_common><accessor source="#xyz" count="3" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="corners"><input semantic="POSITION" source="#points"/></vertices>
<triangles count="1" material="skin"><input semantic="VERTEX" source="#corners" offset="0"/>
<p>0 1 2</p></triangles></mesh></geometry></library_geometries><library_visual_scenes>
<visual_scene id="scene"><node id="node"><instance_geometry url="#shape"><bind_material>
<technique_common><instance_material symbol="skin" target="#paint"/></technique_common>
</bind_material></instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene></COLLADA>"""
TEXTURED = '<diffuse><texture texture="sampler" texcoord="uv"/></diffuse>'


def colors(**terms):
    return "".join(f"<{term}><color>{rgb} 1</color></{term}>" for term, rgb in terms.items())


def drawn_file(folder, text):
    (folder / "part.DAE").write_text(text)
    (folder / "copies").mkdir()
    model = Robot.from_urdf(URDF.format(folder / "part.DAE"), backend="python").model
    return with_visible_materials(model, folder / "copies").links[0].visuals[0].shape.path


def as_sent(mesh):
    """Return the glTF tree that the browser gets."""
    data = to_glb(mesh, YELLOW)
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def base_color(path):
    (material,) = as_sent(read_mesh(path))["materials"]
    return material["pbrMetallicRoughness"]["baseColorFactor"][:3]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (colors(ambient="0 0 0", diffuse="0 0 0"), YELLOW[:3]),
        (colors(ambient="0.8 0.4 0.2", diffuse="0 0 0"), (0.4, 0.2, 0.1)),
        (colors(diffuse="0 0 0", specular="0.5 0.5 0.5"), (0.04, 0.04, 0.04)),
        (TEXTURED, YELLOW[:3]),
    ],
    ids=["no colours", "ambient only", "black paint", "a lost texture"],
)
def test_a_material_that_would_be_black_gets_a_colour(tmp_path, terms, expected):
    path = drawn_file(tmp_path, TRIANGLE.format(image="lost.png", terms=terms))
    assert base_color(path) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("terms", [colors(diffuse="0.2 0 0"), TEXTURED, "<diffuse>"])
def test_a_sound_or_unreadable_file_is_left_alone(tmp_path, terms):
    (tmp_path / "skin.png").touch()
    path = drawn_file(tmp_path, TRIANGLE.format(image="skin.png", terms=terms))
    assert path == str(tmp_path / "part.DAE")


def test_a_copy_takes_its_textures_along(tmp_path):
    (tmp_path / "my skin.png").write_bytes(b"pixels")
    text = TRIANGLE.format(image="./my%20skin.png", terms=colors(diffuse="0 0 0"))
    with open(drawn_file(tmp_path, text)) as copy:
        name = copy.read().partition("<init_from>")[2].partition("<")[0]
    assert (tmp_path / "copies" / name).read_bytes() == b"pixels"


def test_no_part_is_bare_metal_and_one_without_a_material_is_the_urdfs_colour():
    plain, tinted, painted = (trimesh.creation.box() for _ in range(3))
    tinted.visual.vertex_colors = [0, 200, 0, 255]
    paint = trimesh.visual.material.SimpleMaterial(diffuse=[255, 0, 0, 255])
    painted.visual = trimesh.visual.TextureVisuals(material=paint)
    tree = as_sent(trimesh.Scene([plain, tinted, painted]))
    materials = [tree["materials"][mesh["primitives"][0]["material"]] for mesh in tree["meshes"]]
    looks = [material["pbrMetallicRoughness"] for material in materials]
    assert [look["metallicFactor"] for look in looks] == [0, 0, 0]
    assert [look["baseColorFactor"][:3] for look in looks] == [[1, 1, 0], [1, 1, 1], [1, 0, 0]]


@pytest.mark.parametrize(("factor", "are_sent"), [(1, True), (0, False), (-1, False)])
def test_normals_that_catch_no_light_are_not_sent(factor, are_sent):
    ball = trimesh.creation.icosphere(1)
    ball.vertex_normals = factor * np.array(ball.vertices)
    (mesh,) = as_sent(trimesh.Scene(ball))["meshes"]
    assert ("NORMAL" in mesh["primitives"][0]["attributes"]) == are_sent
