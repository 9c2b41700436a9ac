"""Pinocchio as an independent reference."""

import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

pinocchio = pytest.importorskip("pinocchio")


def corpus_file(name):
    """Return the path of a third-party robot file, or skip the test."""
    if not os.environ.get("ROBOT_CORPUS"):
        pytest.skip("ROBOT_CORPUS is not set")
    return Path(os.environ["ROBOT_CORPUS"], name)


class Reference:
    """A URDF in Pinocchio, in the given coordinates. Joints that are not among them stay at 0.

    Mimic joints are free in Pinocchio, and are projected out through their coupling matrix.
    """

    def __init__(self, urdf, joint_names, base=None):
        self.model = pinocchio.buildModelFromXML(urdf)
        self.data = self.model.createData()
        self.base = base
        joints = ElementTree.fromstring(urdf.strip().encode()).findall("joint")
        mimics = {joint.get("name"): joint.find("mimic") for joint in joints}
        self.coupling = np.zeros((self.model.nv, len(joint_names)))
        self.offsets = np.zeros(self.model.nv)
        for name, joint in list(zip(self.model.names, self.model.joints, strict=True))[1:]:
            scale = 1.0
            while mimics[name] is not None:
                self.offsets[joint.idx_v] += scale * float(mimics[name].get("offset", 0))
                scale *= float(mimics[name].get("multiplier", 1))
                name = mimics[name].get("joint")
            if name in joint_names:
                self.coupling[joint.idx_v, joint_names.index(name)] = scale

    def _configuration(self, q):
        neutral = pinocchio.neutral(self.model)
        return pinocchio.integrate(self.model, neutral, self.coupling @ q + self.offsets)

    def _frame(self, name):
        return self.model.getFrameId(name, pinocchio.FrameType.BODY)

    def _base_from_world(self):
        if self.base is None:
            return np.eye(4)
        return self.data.oMf[self._frame(self.base)].inverse().homogeneous

    def moving_joints(self):
        return list(self.model.names)[1:]

    def add_payload(self, mass, com, tensor, frame):
        carrier = self.model.frames[self._frame(frame)]
        payload = pinocchio.Inertia(mass, com, tensor)
        self.model.appendBodyToJoint(carrier.parentJoint, payload, carrier.placement)

    def forward_kinematics(self, q, frame):
        pinocchio.framesForwardKinematics(self.model, self.data, self._configuration(q))
        return self._base_from_world() @ self.data.oMf[self._frame(frame)].homogeneous

    def jacobian(self, q, frame, axes="base"):
        arguments = (self.model, self.data, self._configuration(q), self._frame(frame))
        local = pinocchio.computeFrameJacobian(*arguments, pinocchio.LOCAL).reshape(6, -1)
        turn = self.forward_kinematics(q, frame)[:3, :3] if axes == "base" else np.eye(3)
        return np.kron(np.eye(2), turn) @ local @ self.coupling

    def inverse_dynamics(self, q, qd, qdd):
        rates = (self.coupling @ qd, self.coupling @ qdd)
        torque = pinocchio.rnea(self.model, self.data, self._configuration(q), *rates)
        return self.coupling.T @ torque

    def joint_reaction(self, q, qd, qdd, joint):
        self.inverse_dynamics(q, qd, qdd)
        return self.data.f[self.model.getJointId(joint)].vector.copy()

    def mass_matrix(self, q):
        upper = np.triu(
            np.atleast_2d(pinocchio.crba(self.model, self.data, self._configuration(q)))
        )
        return self.coupling.T @ (upper + np.triu(upper, 1).T) @ self.coupling

    def coriolis_matrix(self, q, qd):
        arguments = (self.model, self.data, self._configuration(q), self.coupling @ qd)
        matrix = np.atleast_2d(pinocchio.computeCoriolisMatrix(*arguments))
        return self.coupling.T @ matrix @ self.coupling

    def forward_dynamics(self, q, qd, tau):
        return np.linalg.solve(self.mass_matrix(q), tau - self.inverse_dynamics(q, qd, 0 * qd))

    def potential_energy(self, q):
        return pinocchio.computePotentialEnergy(self.model, self.data, self._configuration(q))


def close(ours, theirs):
    assert_allclose(ours, theirs, rtol=0, atol=1e-9)


def assert_same_kinematics(robot, reference, frames, seed=0):
    for q in np.random.default_rng(seed).uniform(-3, 3, (5, robot.dof)):
        for frame in frames:
            close(robot.forward_kinematics(q, frame), reference.forward_kinematics(q, frame))
            close(robot.jacobian(q, frame), reference.jacobian(q, frame))


def assert_same_dynamics(robot, reference, seed=0, forward=True):
    for q, qd, qdd in np.random.default_rng(seed).uniform(-2, 2, (5, 3, robot.dof)):
        tau = reference.inverse_dynamics(q, qd, qdd)
        close(robot.inverse_dynamics(q, qd, qdd), tau)
        close(robot.gravity_torque(q), reference.inverse_dynamics(q, 0 * q, 0 * q))
        close(robot.mass_matrix(q), reference.mass_matrix(q))
        close(robot.coriolis_matrix(q, qd), reference.coriolis_matrix(q, qd))
        if forward:
            close(robot.forward_dynamics(q, qd, tau), reference.forward_dynamics(q, qd, tau))
