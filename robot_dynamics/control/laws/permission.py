"""Which files a running controller may load a law from. Any peer can ask it to."""

import ast
import importlib.util
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from robot_dynamics.control.laws.choice import LAWS, find_law
from robot_dynamics.errors import RobotDynamicsError, unknown_name

_LAW_ARGUMENTS = 3
_MAY_BE_CALLABLE = (ast.Call, ast.Lambda, ast.Name, ast.Attribute, ast.Subscript, ast.IfExp)
_ANY_NAME = {"*", "__getattr__"}


@dataclass(frozen=True)
class LawPermission:
    """The user vouches for the law that the node started with, and for all under `paths`.

    Where peers on other machines can reach the node, it runs no other file.
    """

    start_up_law: str
    paths: Sequence[str]
    is_local: bool

    def find(self, name: str) -> Any:
        """Return the law or its class. No code of a file runs unless all is well with it."""
        place, _, attribute = name.rpartition(":")
        if name in LAWS or not place:
            return find_law(name)
        path = _locate(place)
        is_vouched_for = name == self.start_up_law or (path and self._is_listed(path))
        if not (is_vouched_for or self.is_local):
            raise RobotDynamicsError(
                f"the law {name!r} is refused: discovery reaches past this machine, so a law "
                "must be the one that the node started with, or lie under `law_paths`."
            )
        if path is None:
            raise RobotDynamicsError(f"the law {name!r} can't be loaded: there is no {place}.")
        source = _read_own_file(path, or_roots=bool(is_vouched_for))
        if path.suffix == ".py" or place.endswith(".py") or not is_vouched_for:
            names = set(_law_names(_parsed(path, source).body))
            if attribute not in names - _ANY_NAME and not (is_vouched_for and names & _ANY_NAME):
                choices = sorted(name for name in names - _ANY_NAME if name[0] != "_")
                raise RobotDynamicsError(f"{place}: {unknown_name('law', attribute, choices)}")
        return find_law(name, source)

    def _is_listed(self, path: Path) -> bool:
        listed = (os.path.realpath(os.path.expanduser(entry)) for entry in self.paths if entry)
        return any(map(path.is_relative_to, listed))


def _locate(place: str) -> Path | None:
    """Return the real file of a path or a module, without importing the module's packages."""
    try:
        if place.endswith(".py"):
            return Path(place).expanduser().resolve(strict=True)
        first, *rest = place.split(".")
        found = importlib.util.find_spec(first)
        for part in rest:
            folders = list(found.submodule_search_locations or ()) if found else []
            found = PathFinder.find_spec(part, folders)
        return Path(found.origin).resolve(strict=True) if found and found.origin else None
    except (OSError, ValueError, RuntimeError, ImportError):
        return None


def _read_own_file(path: Path, or_roots: bool) -> bytes:
    """Return the very bytes whose owner was checked."""
    try:
        if not path.is_file():
            raise RobotDynamicsError(f"{path} is not a file.")
        with path.open("rb") as file:
            status, source = os.fstat(file.fileno()), file.read()
    except OSError as error:
        raise RobotDynamicsError(f"{path} can't be loaded: {error.strerror}.") from None
    if hasattr(os, "geteuid"):
        if status.st_uid != os.geteuid() and not (or_roots and status.st_uid == 0):
            raise RobotDynamicsError(f"{path} is not run, since it belongs to another user.")
        if status.st_mode & stat.S_IWOTH:
            raise RobotDynamicsError(f"{path} is not run, since any user may write to it.")
    return source


def _parsed(path: Path, source: bytes) -> ast.Module:
    try:
        return ast.parse(source, path.name)
    except (SyntaxError, ValueError, RecursionError) as error:
        raise RobotDynamicsError(f"{path} can't be loaded: {error}") from None


def _law_names(statements: Sequence[ast.AST]) -> Iterator[str]:
    """Yield the top-level names that may be laws, as far as the text shows."""
    for node in statements:
        match node:
            case ast.FunctionDef():
                if node.name in _ANY_NAME or node.decorator_list or _takes_a_state(node.args):
                    yield node.name
            case ast.ClassDef():
                if node.bases or node.decorator_list or "__call__" in ast.dump(node):
                    yield node.name
            case ast.Assign() | ast.AnnAssign() if isinstance(node.value, _MAY_BE_CALLABLE):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                yield from (target.id for target in targets if isinstance(target, ast.Name))
            case ast.ImportFrom():
                if node.level or str(node.module).split(".")[0] not in sys.stdlib_module_names:
                    yield from (alias.asname or alias.name for alias in node.names)
            case ast.If() if "__name__" in ast.dump(node.test):
                pass  # What only a script defines is not there when the file is loaded.
            case ast.If() | ast.Try() | ast.ExceptHandler() | ast.With():
                yield from _law_names(list(ast.iter_child_nodes(node)))


def _takes_a_state(arguments: ast.arguments) -> bool:
    count = len(arguments.posonlyargs) + len(arguments.args)
    required = count - len(arguments.defaults)
    return required <= _LAW_ARGUMENTS and (count >= _LAW_ARGUMENTS or arguments.vararg is not None)
