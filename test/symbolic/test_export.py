"""Exported C and Python stand alone, and give the library's results."""

import ctypes
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support.random_robots import AWKWARD_URDF
from support.symbolic_robots import SPATIAL_WITH_SLIDE, dh_robot, random_state

from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import export_c, export_python

COMPILERS = [name for name in ("gcc", "clang") if shutil.which(name)]
STRICT = "-std=c99 -pedantic -Wall -Wextra -Werror -Wconversion -Wdouble-promotion -Wshadow"
STRICT += " -Wmissing-prototypes"
ARGUMENTS = {
    "forward_kinematics": [0],
    "jacobian": [0],
    "inverse_dynamics": [0, 1, 2],
    "forward_dynamics": [0, 1, 2],
    "mass_matrix": [0],
    "coriolis_matrix": [0, 1],
    "gravity_torque": [0],
    "friction_torque": [1],
}
ODD_NAME = 'x */ y ??/ """ \\N{ é #error \\'


@pytest.fixture(params=["spatial", "puma560", "awkward", "odd names"])
def robot(request, tmp_path):
    if request.param == "spatial":
        return dh_robot(tmp_path, SPATIAL_WITH_SLIDE).with_payload(1, [0.1, 0, 0])
    if request.param == "puma560":
        return Robot.load("puma560", backend="python")
    if request.param == "awkward":
        return Robot.from_urdf(AWKWARD_URDF, backend="python").with_gravity([1, -2, 3])
    name = json.dumps(ODD_NAME)
    row = f"{{name: {name}, a: 1, mass: 2}}"
    return dh_robot(tmp_path, f"name: {name}\nconvention: standard\njoints: [{row}]")


def compiled(folder, source, compiler):
    (folder / "arm.c").write_text(source, encoding="ascii")
    command = [compiler, *STRICT.split(), "-shared", "-fPIC", "arm.c", "-o", "arm.so", "-lm"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    return ctypes.CDLL(str(folder / "arm.so"))


def call(function, *arrays):
    function(*(ctypes.c_void_p(array.ctypes.data) for array in arrays))
    return arrays[-1]


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(("real", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-4)])
def test_c_gives_the_library_s_results(tmp_path, robot, compiler, real, tolerance):
    source = export_c(robot, prefix="arm", single_precision=real is np.float32)
    assert [line for line in source.splitlines() if "#include" in line] == ["#include <math.h>"]
    library, state = compiled(tmp_path, source, compiler), random_state(robot).astype(real)
    for name, rows in ARGUMENTS.items():
        expected = getattr(robot, name)(*state[rows])
        result = np.full(expected.shape, np.nan, real)
        call(getattr(library, f"arm_{name}"), *state[rows], result)
        assert result == pytest.approx(expected, abs=tolerance * max(1, abs(expected).max()))


@pytest.mark.parametrize("compiler", COMPILERS[:1])
def test_c_serves_as_its_own_header_and_may_write_over_an_argument(tmp_path, compiler):
    (tmp_path / "arm.c").write_text(export_c(Robot.load("two_link")))
    (tmp_path / "main.c").write_text(
        '#define ROBOT_DECLARATIONS_ONLY\n#include "arm.c"\n#include <stdio.h>\n'
        "int main(void) { double q[ROBOT_DOF] = {0.3, -0.8}, qd[] = {1.1, 0.4}, qdd[] = {-0.5, 2};"
        ' robot_inverse_dynamics(q, qd, qdd, q); printf("%.9f %.9f", q[0], q[1]); return 0; }\n'
    )
    subprocess.run([compiler, *STRICT.split(), "main.c", "arm.c", "-lm"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"]) == b"49.106554302 3.588188241"


def test_python_runs_on_the_standard_library_alone(tmp_path, robot):
    (tmp_path / "arm.py").write_text(export_python(robot), encoding="ascii")
    state = random_state(robot)
    calls = {name: state[rows].tolist() for name, rows in ARGUMENTS.items()}
    program = (
        "import json, sys; sys.path.insert(0, '.'); import arm;"
        f"print(json.dumps([arm.JOINT_NAMES, [getattr(arm, k)(*x) for k, x in {calls}.items()]]))"
    )
    command = [sys.executable, "-I", "-S", "-W", "error", "-c", program]
    names, results = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert names == robot.joint_names
    for (name, arguments), result in zip(calls.items(), results, strict=True):
        assert np.array(result) == pytest.approx(getattr(robot, name)(*arguments), abs=1e-11)


def test_python_refuses_a_wrong_length_and_gives_nan_for_a_singular_mass(tmp_path):
    module = {}
    text = "convention: standard\njoints: [{a: 1, mass: 1}, {mass: 1}]"
    exec(export_python(dh_robot(tmp_path, text)), module)
    assert np.isnan(module["forward_dynamics"]([0, 0], [0, 0], [1, 1])).all()
    with pytest.raises(ValueError, match="too many values"):
        module["mass_matrix"]([0, 0, 0])


def test_a_robot_without_masses_exports_its_kinematics(tmp_path):
    robot = dh_robot(tmp_path, "convention: standard\njoints: [{a: 1}]")
    with pytest.warns(RobotDynamicsWarning, match="no dynamics.*estimate_inertia"):
        source = export_c(robot)
    assert "robot_jacobian" in source
    assert "robot_mass_matrix" not in source


@pytest.mark.parametrize("prefix", ["", "1a", "a b", "é", "a\n", None])
def test_the_prefix_must_be_a_c_name(prefix):
    with pytest.raises(RobotDynamicsError, match="is no C name"):
        export_c(Robot.load("one_link"), prefix=prefix)
