"""Small robots as text, and a comparison of two models."""

from dataclasses import astuple

from numpy.testing import assert_allclose

from robot_dynamics.robot import Robot

LIMIT = '<limit lower="-4" upper="4" effort="100" velocity="2"/>'


def urdf(*parts):
    return f'<robot name="arm"><link name="base"/>{"".join(parts)}</robot>'


def part(name, parent, kind="continuous", joint="", link=""):
    """Return a link, and the joint NAME_joint that carries it."""
    return (
        f'<joint name="{name}_joint" type="{kind}"><parent link="{parent}"/>'
        f'<child link="{name}"/>{joint}</joint><link name="{name}">{link}</link>'
    )


def inertial(mass, xyz="0 0 0", moments=(0, 0, 0), rpy="0 0 0"):
    x, y, z = moments
    return (
        f'<inertial><origin xyz="{xyz}" rpy="{rpy}"/><mass value="{mass}"/>'
        f'<inertia ixx="{x}" iyy="{y}" izz="{z}" ixy="0" ixz="0" iyz="0"/></inertial>'
    )


def robot_of(model):
    return Robot(model, backend="python")


def close(actual, expected, tolerance=1e-12):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def assert_same_model(actual, expected):
    assert [link.name for link in actual.links] == [link.name for link in expected.links]
    assert actual.tip == expected.tip
    close(actual.gravity, expected.gravity)
    for ours, theirs in zip(actual.joints, expected.joints, strict=True):
        for field in ("name", "type", "parent", "child", "mimic"):
            assert getattr(ours, field) == getattr(theirs, field)
        for field in ("origin", "axis", "armature", "damping", "friction"):
            close(getattr(ours, field), getattr(theirs, field))
        close(astuple(ours.limits), astuple(theirs.limits))
    for ours, theirs in zip(actual.links, expected.links, strict=True):
        assert (ours.inertia is None) == (theirs.inertia is None)
        for field in ("mass", "com", "tensor") if ours.inertia else ():
            close(getattr(ours.inertia, field), getattr(theirs.inertia, field))
