"""The generated core of a robot, compiled with no ROS and loaded into Python."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.random_robots import AWKWARD_URDF
from support.small_robots import STICKY_WRIST

from robot_dynamics import Robot
from robot_dynamics.ros2_control.package import package_files, write_package

WARNINGS = ["-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror"]
IDENTIFIED_WRIST = STICKY_WRIST.replace(
    'friction="1"', 'friction="1" armature="1e-4" torque_offset="-0.3"'
).replace('velocity="3"/>', 'velocity="3"/><dynamics torque_offset="2"/>')
ROBOTS = {
    "ur5": lambda: Robot.load("ur5"),
    "awkward": lambda: Robot.from_urdf(AWKWARD_URDF),
    "wrist": lambda: Robot.from_urdf(IDENTIFIED_WRIST),
}


def build(robot, folder):
    """Return the library of harness.cpp and the robot's core. core.o stays in the folder."""
    if not (shutil.which("cc") and shutil.which("c++")):
        pytest.skip("needs C and C++ compilers")
    write_package(package_files(robot, "arm"), folder, overwrite=False)
    harness = Path(__file__).with_name("harness.cpp")
    for command in (
        ["cc", "-std=c99", "-Wconversion", "-c", "src/core.c"],
        ["c++", "-std=c++17", "-shared", "-pthread", "-Isrc", harness, "core.o", "-o", "rig.so"],
    ):
        subprocess.run([*command, "-fPIC", *WARNINGS], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "rig.so"))
    library.folder = folder
    for result, functions in {
        ctypes.c_void_p: ["make_rig"],
        ctypes.c_char_p: ["joint_name", "status", "set"],
        ctypes.c_bool: ["is_stable", "advance"],
        ctypes.c_double: ["torque"],
        ctypes.POINTER(ctypes.c_double): ["arm_state"],
    }.items():
        for function in functions:
            getattr(library, function).restype = result
    return library


def doubles(*rows):
    values = np.concatenate([np.ravel(row) for row in rows])
    return (ctypes.c_double * len(values))(*values)


class Rig:
    """The controller and the simulated arm, at 500 Hz."""

    period = 0.002

    def __init__(self, robot, library):
        self.robot, self.library = robot, library
        self.handle = ctypes.c_void_p(library.make_rig())
        state = np.ctypeslib.as_array(library.arm_state(self.handle), (4, robot.dof))
        self.q, self.qd, self.applied, _ = state
        self.none = np.full(robot.dof, np.nan)
        self.set(reference_lead=0)

    def place(self, q):
        for joint, position in enumerate(q):
            self.library.place(self.handle, joint, ctypes.c_double(position))

    def set(self, *, of_arm=False, **parameters):
        """Return the faults."""
        return "".join(
            self.library.set(self.handle, of_arm, name.encode(), doubles(x), np.size(x)).decode()
            for name, x in parameters.items()
        )

    @property
    def status(self):
        return self.library.status(self.handle).decode()

    @property
    def torque(self):
        return np.array([self.library.torque(self.handle, k) for k in range(self.robot.dof)])

    def update(self, q, qd, reference=None, dt=period):
        reference = [self.none] * 3 if reference is None else reference
        times = map(ctypes.c_double, (self.period, dt))
        self.library.update(self.handle, doubles(q, qd), doubles(*reference), *times)
        return self.torque

    def advance(self, time=period, position=None, velocity=None, effort=None):
        commands = [self.none if x is None else x for x in (position, velocity, effort)]
        return self.library.advance(self.handle, doubles(*commands), ctypes.c_double(time))

    def run(self, seconds, reference=lambda t: None, sensor=lambda q, qd: (q, qd)):
        """Close the loop. Return the positions, velocities and torques of each cycle."""
        rows = []
        for cycle in range(round(seconds / self.period)):
            torque = self.update(*sensor(self.q, self.qd), reference(cycle * self.period))
            rows.append(np.array([self.q, self.qd, torque]))
            assert self.advance(effort=torque)
        return np.array(rows).swapaxes(0, 1)


@pytest.fixture(scope="session")
def rig_of(tmp_path_factory):
    """Returns a new rig for a robot, or for a name in ROBOTS, which is compiled only once."""
    built, rigs = {}, []

    def make(key):
        if key not in built:
            robot = ROBOTS[key]() if isinstance(key, str) else key
            built[key] = robot, build(robot, tmp_path_factory.mktemp("core"))
        rigs.append(Rig(*built[key]))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.library.free_rig(rig.handle)


@pytest.fixture(params=ROBOTS)
def rig(request, rig_of):
    return rig_of(request.param)
