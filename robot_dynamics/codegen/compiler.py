"""Build C source with the system's compiler, and load the result."""

import ctypes
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from robot_dynamics.codegen.cache import cached_file, digest

_FLAGS = ("-shared", "-fPIC", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast", "-w")
_KERNEL_FLAGS = ("-O2", "-fno-tree-vectorize", "-fno-stack-protector")
_NATIVE_FLAGS = {"x86_64": ("-march=native",), "aarch64": ("-mcpu=native",)}
_CPU_FIELDS = ("vendor_id", "model name", "flags", "Features", "CPU implementer", "CPU part")


class CompilerUnavailable(Exception):
    """C can't be built or loaded here; the message says why."""


def kernel_address(source: str, in_lanes: bool) -> int:
    """Return the address of `run` in compiled kernel source. It stays loaded for good."""
    flags = (*_KERNEL_FLAGS, "-DBATCH") if in_lanes else _KERNEL_FLAGS
    path = _build(_text("lanes.h") + _text("prelude.h") + source, flags)
    try:
        return int(ctypes.cast(ctypes.CDLL(str(path)).run, ctypes.c_void_p).value or 0)
    except OSError as error:
        raise CompilerUnavailable(f"a compiled kernel can't be loaded: {error}") from error


@cache
def runtime() -> ModuleType:
    """Return the extension module built from runtime.c."""
    source = f"/* NumPy {np.__version__} */\n" + _text("lanes.h") + _text("runtime.c")
    return extension(
        "robot_dynamics_runtime", source, ["-O2", "-fno-plt", "-DNDEBUG", f"-I{np.get_include()}"]
    )


def loaded_runtime() -> ModuleType | None:
    """Return that module if a kernel has needed it, without building it."""
    return runtime() if runtime.cache_info().currsize else None


def extension(name: str, source: str, flags: Sequence[str]) -> ModuleType:
    """Return the extension module that source defines under a name."""
    include = sysconfig.get_paths()["include"]
    if not Path(include, "Python.h").exists():
        raise CompilerUnavailable(f"Python.h is not in {include} (install python3-dev)")
    flags = [*flags, f"-I{include}"]
    if sys.platform == "darwin":
        flags += ["-undefined", "dynamic_lookup"]
    path = _build(f"/* {sysconfig.get_config_var('SOABI')} */\n" + source, flags)
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None
    try:
        return importlib.util.module_from_spec(specification)
    except ImportError as error:
        raise CompilerUnavailable(f"a compiled module can't be loaded: {error}") from error


@cache
def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _compiler() -> list[str]:
    if os.name != "posix":
        raise CompilerUnavailable("kernels are compiled only on Linux and macOS")
    chosen = os.environ.get("CC", "").strip()
    for command in [shlex.split(chosen)] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if path := shutil.which(command[0]):
            return [path, *command[1:]]
    raise CompilerUnavailable(
        f"CC names '{chosen}', which was not found" if chosen else "no C compiler was found"
    )


@cache
def _processor() -> str:
    """Return what tells processors apart, for a home folder that several machines share."""
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as info:
            first = info.read(8192).split("\n\n")[0].splitlines()
    except OSError:
        first = []
    fields = [line for line in first if line.startswith(_CPU_FIELDS)]
    return repr((platform.machine(), os.uname().sysname, fields))


def _build(source: str, flags: Sequence[str]) -> Path:
    compiler = _compiler()
    command = [*compiler, *_FLAGS, *_NATIVE_FLAGS.get(platform.machine(), ()), *flags]
    binary = os.stat(compiler[0])
    key = repr((command, binary.st_size, binary.st_mtime_ns, _processor(), source))

    def build(output: Path) -> None:
        done = subprocess.run(
            [*command, "-pipe", "-x", "c", "-", "-o", str(output), "-lm"],
            input=source.encode(),
            capture_output=True,
            env={**os.environ, "TMPDIR": str(output.parent)},
        )
        if done.returncode == -2:  # Ctrl-C reached the compiler first.
            raise KeyboardInterrupt
        if done.returncode != 0 or not output.exists():
            detail = done.stderr.decode(errors="replace").strip()[:300]
            # The cause may be a full disk, which the cache answers by trying another folder.
            raise OSError(f"{compiler[0]} failed: {detail or done.returncode}")

    try:
        return cached_file(f"kernel-{digest(key.encode())}", build)
    except OSError as error:
        raise CompilerUnavailable(f"a kernel can't be built: {error}") from error
