"""The process that runs xacro: a JSON request on standard input, a JSON reply on its output."""

import json
import os
import re
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import decode, located, read_bytes
from robot_dynamics.model.urdf.packages import PackageFinder

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_MACRO = re.compile(r"""<xacro:macro\s[^>]*?\bname\s*=\s*["']([^"']+)""")
_ARGUMENTS = "`xacro_args` (--xacro-arg NAME=VALUE on the command line)"
_MAY_BE_A_PART = "If this file is a part of a larger one, give that one."
_ADVICE = {
    "Undefined substitution argument": f"Give it in {_ARGUMENTS}.",
    "xacro:arg: missing attribute": f'Add default="", and give the value in {_ARGUMENTS}.',
    "unknown macro name": f"Include the file that defines it, above the call. {_MAY_BE_A_PART}",
    "is not defined": f"Define it with <xacro:property>, or include its file. {_MAY_BE_A_PART}",
    "Undefined parameters": "A call of a macro lacks these; add them as attributes.",
    "Not enough blocks": "A call of a macro lacks a tag inside it, such as <origin/>.",
    "environment variable": "Set it, or write $(optenv NAME DEFAULT).",
    "No such file": f"If an argument names that file, set it in {_ARGUMENTS}.",
    "unbound prefix": 'Declare it in <robot>, as in xmlns:xacro="http://www.ros.org/wiki/xacro".',
}
"""What to do, by a sign in xacro's own message."""


class _Arguments(dict[str, str]):
    """Xacro's arguments, with a record of those that the files declare or use."""

    def __init__(self, given: dict[str, str]) -> None:
        super().__init__(given)
        self.known: set[str] = set()

    def __contains__(self, name: object) -> bool:
        self.known.add(str(name))
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.known.add(name)
        return super().__getitem__(name)


class _Expansion:
    """One run of xacro, with our ways of finding packages and reading files in place of its own."""

    def __init__(self, path: Path, search_paths: list[Path]) -> None:
        import xacro
        import xacro.substitution_args

        self._xacro, self._parse_xml = xacro, xacro.parse
        self._path, self._finder = path, PackageFinder(search_paths, path.parent)
        self._missing: list[str] = []
        self._macros: list[str] = []
        xacro.parse = self._parse
        xacro.substitution_args._eval_find = self._find
        xacro.substitution_args._eval_dict["find"] = self._find

    def run(self, given: dict[str, str]) -> dict[str, Any]:
        arguments = _Arguments(given)
        try:
            text = self._xacro.process_file(str(self._path), mappings=arguments).toprettyxml("  ")
        except Exception as error:
            return {"error": self._explanation(error)}
        input_limits.require_at_most(len(text), input_limits.URDF_BYTES, "bytes after expansion")
        unused = [name for name in given if name not in arguments.known]
        choices = sorted(arguments.known) or ["(it has none)"]
        return {
            "urdf": text,
            "macros": self._macros,
            "arguments": sorted(arguments.known),
            "warnings": [unknown_name("xacro argument", n, choices) for n in unused],
        }

    def _find(self, package: str) -> str:
        """A missing package matters only if a file is read from it; most name meshes or plugins."""
        folder = self._finder.package(package)
        if folder is None:
            self._missing.append(package)
        return str(folder) if folder else f"package://{package}"

    def _parse(self, source: Any, filename: str | None = None) -> Any:
        if source is None and filename is not None:
            with located(filename):
                content = read_bytes(Path(filename), input_limits.URDF_BYTES)
                source = _DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), decode(content))
                if "<!ENTITY" in source:
                    raise RobotDynamicsError("XML entities are not expanded; use xacro:property.")
                self._macros += _MACRO.findall(source)
        return self._parse_xml(source)

    def _explanation(self, error: Exception) -> str:
        cause = " ".join(str(error).split()) or type(error).__name__
        if missing := sorted({name for name in self._missing if f"package://{name}" in cause}):
            return (
                f"xacro needs the package {list_names(missing)}, which is not installed or near "
                "the file. Source its workspace, or give a folder that holds it in "
                "`package_paths` (--package-path on the command line)."
            )
        included = [name for name in self._xacro.filestack or [] if name != str(self._path)]
        place = f" in {included[-1]}" if included and included[-1] not in cause else ""
        advice = next((text for sign, text in _ADVICE.items() if sign in cause), "")
        return f"xacro failed{place}: {cause.rstrip('.'):.600}. {advice}".rstrip()


def _limit_resources(seconds: int) -> None:
    """The limit on processor time also ends a worker whose parent was killed."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
        resource.setrlimit(resource.RLIMIT_AS, (input_limits.XACRO_MEMORY_BYTES,) * 2)


def main() -> None:
    """Answer one request."""
    request = json.load(sys.stdin)
    _limit_resources(request["seconds"])
    try:
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            expansion = _Expansion(Path(request["path"]), list(map(Path, request["search_paths"])))
            reply = expansion.run(request["arguments"])
    except ImportError:
        reply = {"error": "reading xacro needs the Python package xacro: pip install xacro."}
    except RobotDynamicsError as error:
        reply = {"error": str(error)}
    json.dump(reply, sys.stdout)
