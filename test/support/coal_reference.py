"""Collisions by Pinocchio and coal, which read the URDF and its meshes for themselves."""

from itertools import pairwise
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin

from robot_dynamics.planning import Box, Cylinder, Mesh, Points, Sphere


class Reference:
    """The robot of a checker, among its obstacles, with its ignored pairs or an SRDF's left out.

    Coal takes a mesh as a surface, so it misses what lies wholly inside one.
    """

    def __init__(self, checker, urdf=None, srdf=None):
        robot = checker.robot
        text = Path(urdf).read_text() if urdf else robot.to_urdf()
        if urdf:
            text = text.replace('"package://', '"').replace(
                'e="meshes', f'e="{Path(urdf).parent}/meshes'
            )
        self.model = pin.buildModelFromXML(text)
        self.data = self.model.createData()
        self._arm = pin.buildGeomFromUrdfString(self.model, text, pin.COLLISION)
        for each in self._arm.geometryObjects:
            if each.meshPath.lower().endswith(".obj"):
                each.geometry = _read_obj(each.meshPath, each.meshScale)
        self._arm.addAllCollisionPairs()
        if srdf:
            pin.removeCollisionPairs(self.model, self._arm, str(srdf))
        else:
            self._leave_out(checker.ignored_pairs)
        self._joints = [
            (self.model.joints[self.model.getJointId(body.joint.name)], body)
            for body in robot.model.bodies
        ]
        self.set_scene(checker.scene)

    def _leave_out(self, ignored):
        links = [self.model.frames[x.parentFrame].name for x in self._arm.geometryObjects]
        for first, second in [(pair.first, pair.second) for pair in self._arm.collisionPairs]:
            if {(links[first], links[second]), (links[second], links[first])} & set(ignored):
                self._arm.removeCollisionPair(pin.CollisionPair(first, second))

    def set_scene(self, scene):
        self.shapes = self._arm.copy()
        for shape in scene:
            for k, (geometry, pose) in enumerate(_geometries(shape)):
                name = f"{shape.name} {k}"
                index = self.shapes.addGeometryObject(
                    pin.GeometryObject(name, 0, 0, pin.SE3(pose), geometry)
                )
                for link in range(self._arm.ngeoms):
                    self.shapes.addCollisionPair(pin.CollisionPair(link, index))
        self.results = self.shapes.createData()
        self.manager = pin.BroadPhaseManager_DynamicAABBTreeCollisionManager(
            self.model, self.shapes, self.results
        )

    def configuration(self, q):
        """Return Pinocchio's q: mimic joints are free, and continuous ones are (cos, sin)."""
        values = np.empty(self.model.nq)
        for joint, body in self._joints:
            x = body.multiplier * q[body.coordinate] + body.offset
            values[joint.idx_q : joint.idx_q + joint.nq] = (
                (np.cos(x), np.sin(x)) if joint.nq > 1 else x
            )
        return values

    def collides(self, q):
        return pin.computeCollisions(
            self.model, self.data, self.manager, self.configuration(q), True
        )

    def clearance(self, q):
        state = self.configuration(q)
        nearest = pin.computeDistances(self.model, self.data, self.shapes, self.results, state)
        return max(self.results.distanceResults[nearest].min_distance, 0.0)

    def path_collides(self, waypoints, step=0.005):
        return any(
            self.collides(q)
            for a, b in pairwise(waypoints)
            for q in np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / step))
        )


def _read_obj(path, scale):
    """Coal 3.0.3's own reader joins the wrong vertices in a file with several materials."""
    import trimesh

    mesh = trimesh.load(path, force="mesh")
    return _mesh(mesh.vertices * scale, mesh.faces)


def _mesh(vertices, triangles):
    mesh = coal.BVHModelOBBRSS()
    mesh.beginModel(len(triangles), len(vertices))
    mesh.addVertices(np.array(vertices))
    mesh.addTriangles(np.array(triangles))
    mesh.endModel()
    return mesh


def _geometries(shape):
    pose = np.array(shape.pose)
    if isinstance(shape, Box):
        yield coal.Box(*shape.size), pose
    elif isinstance(shape, Cylinder):
        yield coal.Cylinder(shape.radius, shape.length), pose
    elif isinstance(shape, Sphere):
        yield coal.Sphere(shape.radius), pose
    elif isinstance(shape, Mesh):
        yield _mesh(shape.vertices, shape.triangles), pose
    elif isinstance(shape, Points):
        for point in shape.xyz:
            yield coal.Sphere(shape.radius), pose @ pin.SE3(np.eye(3), np.array(point)).homogeneous
