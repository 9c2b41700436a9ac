"""Each format gives the same triangles, and a bad file is named."""

import numpy as np
import pytest
from support.scenes_made_up import CUBE_CORNERS, CUBE_TRIANGLES, write_stl

from robot_dynamics import RobotDynamicsError
from robot_dynamics.planning import Mesh

CUBE = CUBE_CORNERS[CUBE_TRIANGLES]
COLLADA = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">
<asset><unit meter="0.01"/><up_axis>Y_UP</up_axis></asset>
<library_geometries><geometry id="square"><mesh>
  <source id="xyz"><float_array>0 0 0 100 0 0 100 100 0 0 100 0</float_array></source>
  <vertices id="v"><input semantic="POSITION" source="#xyz"/></vertices>
  <{tag}><input semantic="NORMAL" source="#n" offset="0"/>
    <input semantic="VERTEX" source="#v" offset="1"/>{faces}</{tag}>
</mesh></geometry></library_geometries>
<library_nodes>
  <node id="part"><scale>2 1 1</scale><instance_geometry url="#square"/></node>
</library_nodes>
<library_visual_scenes><visual_scene id="all"><node>
  <matrix>1 0 0 0  0 1 0 0  0 0 1 300  0 0 0 1</matrix><rotate>0 0 1 90</rotate>
  <instance_node url="#part"/>
</node></visual_scene></library_visual_scenes>
</COLLADA>"""


def corners(path, text, **options):
    path.write_text(text)
    mesh = Mesh(path, **options)
    return mesh.vertices[mesh.triangles]


def area(triangles):
    a, b, c = triangles.transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_binary_stl_that_starts_as_text_does(tmp_path):
    mesh = Mesh(write_stl(tmp_path / "cube.STL", CUBE_CORNERS, CUBE_TRIANGLES), scale=[1, 2, -3])
    np.testing.assert_allclose(mesh.vertices[mesh.triangles], CUBE * [1, 2, -3])


def test_text_stl(tmp_path):
    loops = ("".join(f"  vertex {x:e} {y} {z}\r\n" for x, y, z in each) for each in CUBE)
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{x}endloop\nendfacet\n" for x in loops)
    read = corners(tmp_path / "cube.stl", f"solid vertex of a cube\n{facets}endsolid vertex\n")
    np.testing.assert_allclose(read, CUBE)


def test_obj_with_materials_slashes_negative_indices_and_a_concave_face(tmp_path):
    notch = "".join(
        f"v {x} {y} 0 1 1 1\n" for x, y in [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    )
    text = f"# L\n{notch}vn 0 0 1\nusemtl a\nf 1//1 2//1 3//1 \\\n 4//1 5//1 6//1\n"
    text += "v 0 0 1\nv 1 0 1\nv 0 1 1\nusemtl b\nf -3/1 -2/1 -1/1 # last\nl 1 2\n"
    assert area(corners(tmp_path / "part.obj", text)) == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("tag", "faces"),
    [
        ("triangles", "<p>9 0 9 1 9 2 9 0 9 2 9 3</p>"),
        ("polylist", "<vcount>4</vcount><p>9 0 9 1 9 2 9 3</p>"),
        ("polygons", "<p>9 0 9 1 9 2 9 3</p>"),
        ("trifans", "<p>9 0 9 1 9 2 9 3</p>"),
        ("tristrips", "<p>9 0 9 1 9 3 9 2</p>"),
    ],
)
def test_collada_with_its_unit_and_nested_nodes(tmp_path, tag, faces):
    read = corners(tmp_path / "part.dae", COLLADA.format(tag=tag, faces=faces))
    assert area(read) == pytest.approx(2)
    bounds = read.min(axis=(0, 1)), read.max(axis=(0, 1))
    np.testing.assert_allclose(bounds, [[-1, 0, 3], [0, 2, 3]], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("a.stl", "", "no STL"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1", "no STL"),
        ("a.stl", "solid\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n", "cut short"),
        ("a.obj", "v 0 0 0\n", "no triangles"),
        ("a.obj", "v 0 0 0\nf 1 2 3\n", "vertex 1"),
        ("a.obj", "v 0 0 nan\nf 1 1 1\n", "finite"),
        ("a.obj", "v 0 0 1,5\nf 1 1 1\n", "1,5"),
        ("a.obj", "v 0 0 1e9\nf 1 1 1\n", "limit"),
        ("a.dae", "<COLLADA>", "no valid COLLADA"),
        ("a.dae", COLLADA.format(tag="polylist", faces="<vcount>9</vcount><p>0 0</p>"), "COLLADA"),
        (
            "a.dae",
            COLLADA.replace('geometry url="#square"', 'node url="#part"').format(
                tag="lines", faces=""
            ),
            "levels",
        ),
        ("a.ply", "ply", ".stl, .obj, .dae"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, text, fault):
    with pytest.raises(RobotDynamicsError, match=f"{name}.*{fault}"):
        corners(tmp_path / name, text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RobotDynamicsError, match=r"gone\.stl.*can't read"):
        Mesh(tmp_path / "gone.stl")
