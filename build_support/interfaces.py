"""Build robot_dynamics_interfaces, the nested CMake package, with the ROS 2 that Python can see."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

NAME = "robot_dynamics_interfaces"
STAGE = "stage"
SOURCE = Path(__file__).resolve().parent.parent / NAME


class BuildError(Exception):
    """The message has the cause, and the way round it."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause}\nCould not build {NAME}, which the nodes need. "
            "For only the library and the command line, set ROBOT_DYNAMICS_ROS=none."
        )


def ros_prefix() -> Path | None:
    """Return the prefix of the ROS 2 that holds the build tools, if there is one."""
    spec = find_spec("ament_package")
    if spec is None or spec.origin is None:
        return None
    sourced = [Path(entry) for entry in _sourced_prefixes()]
    candidates = [*Path(spec.origin).parents, *sourced]
    return next((p for p in candidates if (p / "share/rosidl_default_generators").is_dir()), None)


def build(folder: Path) -> Path:
    """Build in `folder`. Return the staged install: python/, lib/, share/ and include/."""
    prefix = ros_prefix()
    if prefix is None:
        raise BuildError("Found no ROS 2 with rosidl_default_generators. Source its setup.bash.")
    tree, stage = folder / "cmake", folder / STAGE
    # A pip build finds ROS in a new temporary folder each time, which CMake's cache cannot follow.
    made_with, origin = folder / "made_with", f"{prefix}\n{sys.executable}\n{SOURCE}"
    if not made_with.exists() or made_with.read_text() != origin:
        shutil.rmtree(folder, ignore_errors=True)
    shutil.rmtree(stage, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    made_with.write_text(origin)
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": stage,
        "CMAKE_INSTALL_LIBDIR": "lib",
        "CMAKE_C_FLAGS": "-O1",
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(min(os.cpu_count() or 1, 8))
    quiet = ["-Wno-dev", "-Wno-deprecated", "--no-warn-unused-cli"]
    _cmake(prefix, "-S", str(SOURCE), "-B", str(tree), *quiet, *definitions)
    _cmake(prefix, "--build", str(tree), "--parallel", jobs)
    _cmake(prefix, "--install", str(tree), "--strip")
    # This entry only records where ROS was at build time.
    shutil.rmtree(stage / "share/ament_index/resource_index/parent_prefix_path", ignore_errors=True)
    return stage


def _sourced_prefixes() -> list[str]:
    return [entry for entry in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if entry]


def _cmake(prefix: Path, *arguments: str) -> None:
    """Run CMake, and show its output only if it fails."""
    environment = dict(os.environ)
    if str(prefix) not in _sourced_prefixes():
        environment.update(AMENT_PREFIX_PATH=str(prefix), CMAKE_PREFIX_PATH=str(prefix))
    search = [str(prefix / "bin"), environment.get("PATH", os.defpath)]
    cmake = shutil.which("cmake", path=os.pathsep.join(search))
    if cmake is None:
        raise BuildError("CMake is not installed.")
    result = subprocess.run(
        [cmake, *arguments],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if result.returncode != 0:
        raise BuildError(result.stdout[-6000:])
