"""The setuptools commands that add the bundled data and the ROS interfaces to a build."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import Distribution
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

from build_support import interfaces, ros_wheels

FOR_PIP = "_ROBOT_DYNAMICS_FOR_PIP"
"""The build backend sets this environment variable. colcon runs setup.py itself."""

DataFiles = list[tuple[str, list[str]]]

_BUNDLED = ("config", "urdf")
_COMMAND = """#!{python}
from robot_dynamics.cli.main import main

raise SystemExit(main())
"""


def for_pip() -> bool:
    """Return whether this build makes a wheel."""
    return FOR_PIP in os.environ


def data_files(folder: Path, destination: str) -> DataFiles:
    """Return the `data_files` entries that copy a tree."""
    return [
        (Path(destination, file.parent.relative_to(folder)).as_posix(), [file.as_posix()])
        for file in _files(folder)
    ]


class RosDistribution(Distribution):
    """Has compiled parts whenever the interfaces are built."""

    def has_ext_modules(self) -> bool:
        if ros_wheels.choice() == "none":
            return False
        return _interfaces_required() or interfaces.ros_prefix() is not None

    def has_data(self) -> bool:
        """An editable install asks by this name, and without it leaves the data files out."""
        return self.has_data_files()

    def run_command(self, command: str) -> None:
        """After `install --skip-build`, nothing has listed the files that the build made."""
        if command == "install_data" and not self.have_run.get("build_ext"):
            builder = self.get_command_obj("build_ext")
            builder.ensure_finalized()
            builder.add_earlier_build()
        super().run_command(command)


class BuildPython(build_py):
    """Also copies config/ and urdf/ into the package, where the library finds them with no ROS."""

    def run(self) -> None:
        if getattr(self, "editable_mode", False):
            return
        # Otherwise a file that has left the source would stay in every later build.
        shutil.rmtree(Path(self.build_lib, "robot_dynamics"), ignore_errors=True)
        super().run()
        for name in _BUNDLED:
            shutil.copytree(name, self._data_folder() / name)

    def get_outputs(self, include_bytecode: bool = True) -> list[str]:
        return [*super().get_outputs(include_bytecode), *map(str, _files(self._data_folder()))]

    def _data_folder(self) -> Path:
        return Path(self.build_lib, "robot_dynamics", "_data")


class BuildInterfaces(build_ext):
    """Builds robot_dynamics_interfaces, and adds its files to the install."""

    def run(self) -> None:
        self._add_command_to_path()
        if not self.distribution.has_ext_modules():
            return
        try:
            stage = interfaces.build(self._folder())
        except interfaces.BuildError as error:
            if _interfaces_required():
                raise SystemExit(str(error)) from None
            print(f"{error}\nInstalling the library and command line only.", file=sys.stderr)
            return
        self._add_data_files(stage)
        self._add_python_package(stage / "python" / interfaces.NAME)

    def add_earlier_build(self) -> None:
        """Add to the install what another process has built."""
        self._add_command_to_path()
        stage = self._folder() / interfaces.STAGE
        if not self.distribution.has_ext_modules():
            return
        if not stage.is_dir() and _interfaces_required():
            raise SystemExit(f"{interfaces.NAME} is not built in {stage}. Run `setup.py build`.")
        self._add_data_files(stage)

    def get_outputs(self) -> list[str]:
        return [str(file) for file in _files(Path(self.build_lib, interfaces.NAME))]

    def _folder(self) -> Path:
        return Path(self.build_temp, interfaces.NAME).resolve()

    def _add_data_files(self, stage: Path) -> None:
        for name in ("lib", "include", "share"):
            self.distribution.data_files += data_files(stage / name, name)

    def _add_python_package(self, package: Path) -> None:
        if self.inplace or getattr(self, "editable_mode", False):
            # Such an install copies no packages, but it does copy data files.
            site = os.path.relpath(sysconfig.get_path("purelib"), sysconfig.get_path("data"))
            self.distribution.data_files += data_files(package, f"{site}/{package.name}")
        else:
            shutil.rmtree(Path(self.build_lib, package.name), ignore_errors=True)
            shutil.copytree(package, Path(self.build_lib, package.name))

    def _add_command_to_path(self) -> None:
        """colcon puts every entry point in lib/ for `ros2 run`, and only bin/ on the PATH."""
        if for_pip():
            return
        script = Path(self.build_temp, "robot-dynamics").resolve()
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(_COMMAND.format(python=sys.executable))
        script.chmod(0o755)
        self.distribution.data_files += [("bin", [str(script)])]


def _interfaces_required() -> bool:
    return not for_pip() or ros_wheels.choice() is not None


def _files(folder: Path) -> list[Path]:
    found = folder.rglob("*")
    return sorted(file for file in found if file.is_file() and "__pycache__" not in file.parts)
