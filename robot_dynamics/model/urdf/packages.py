"""Finding ROS packages and the files in them, with or without ROS."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

_LEVELS_UP = 6
_LEVELS_DOWN = 3
_LEVELS_IN_SOURCES = 5
_MOST_FOLDERS = 5_000
_MANIFEST_BYTES = 20_000


class PackageFinder:
    """Looks in the user's folders, then in the ament index, then in folders near the file."""

    def __init__(self, search_paths: Sequence[Path], folder: Path | None) -> None:
        self.search_paths = tuple(search_paths)
        self.folder = folder
        self._nearby = [folder, *folder.parents][:_LEVELS_UP] if folder else []
        self._found: dict[str, Path | None] = {}

    def package(self, name: str) -> Path | None:
        """Return the folder that holds a package's files."""
        if name not in self._found:
            is_name = re.fullmatch(r"\w[\w.-]{0,200}", name)
            self._found[name] = next(self._candidates(name), None) if is_name else None
        return self._found[name]

    def file(self, reference: str) -> Path | None:
        """Return the local file behind package://, file:// or a path. Nothing is downloaded."""
        if reference.startswith("file://package://"):  # file://$(find ...) of a missing package
            reference = reference.removeprefix("file://")
        for spelling in (reference, unquote(reference), reference.replace("\\", "/")):
            for path in self._places(spelling):
                if os.path.isfile(path):
                    return Path(os.path.abspath(path))
        return None

    def _places(self, reference: str) -> list[Path]:
        scheme, separator, rest = reference.partition("://")
        if separator and scheme in ("package", "model"):
            name, _, inside = rest.partition("/")
            package = self.package(name)
            # Exporters name a package that was never made, or since renamed, around the file.
            roots = [package, *self._nearby[:2]]
            return [root / inside.lstrip("/") for root in roots if root]
        if separator and scheme != "file":
            return []
        path = Path(rest if separator else reference)
        return [path] if path.is_absolute() else [root / path for root in self._nearby[:2]]

    def _candidates(self, name: str) -> Iterator[Path]:
        for root in self.search_paths:
            folders = islice(_folders_below(root, _LEVELS_DOWN), _MOST_FOLDERS)
            yield from (folder for folder in folders if _is_package(folder, name))
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            if os.path.isfile(Path(prefix, "share/ament_index/resource_index/packages", name)):
                yield Path(prefix, "share", name)
        for root in self._nearby:
            yield from (folder for folder in (root, root / name) if _is_package(folder, name))
        if name in self._neighbours:
            yield self._neighbours[name]

    @cached_property
    def _neighbours(self) -> dict[str, Path]:
        """The packages around the file, the nearest first, by the names in their package.xml."""
        above = [self.folder, *self.folder.parents] if self.folder else []
        places = [(root, 1) for root in self._nearby]
        places += [(root.parent, 2) for root in self._nearby if _declared_name(root)][:1]
        places += [(root, _LEVELS_IN_SOURCES) for root in above if root.name == "src"]
        packages: dict[str, Path] = {}
        for root, depth in sorted(places, key=lambda place: -len(place[0].parts)):
            for folder in islice(_folders_below(root, depth), _MOST_FOLDERS):
                if (name := _declared_name(folder)) and not _is_ignored(folder, root):
                    packages.setdefault(name, folder)
        return packages


def _declared_name(folder: Path) -> str | None:
    manifest = folder / "package.xml"
    if os.path.isfile(manifest):
        with suppress(OSError), manifest.open(errors="replace") as file:
            text = re.sub("<!--.*?-->", "", file.read(_MANIFEST_BYTES), flags=re.DOTALL)
            if declared := re.search(r"<name>\s*([^<\s]+)", text):
                return declared[1]
    return None


def _is_ignored(folder: Path, root: Path) -> bool:
    between = [folder, *folder.parents][: len(folder.parts) - len(root.parts)]
    return any(os.path.exists(place / "COLCON_IGNORE") for place in between)


def _is_package(folder: Path, name: str) -> bool:
    if declared := _declared_name(folder):
        return declared == name
    return folder.name == name and os.path.isdir(folder) and not _holds_package(folder, name)


def _holds_package(folder: Path, name: str) -> bool:
    """A repository often has the name of a package inside it."""
    return os.path.isfile(folder / name / "package.xml")


def _folders_below(root: Path, depth: int) -> Iterator[Path]:
    level = [root]
    yield root
    for _ in range(depth):
        level = [child for folder in level for child in _subfolders(folder)]
        yield from level


def _subfolders(folder: Path) -> list[Path]:
    """Return the folders worth searching: not those in a package, nor colcon's build folder."""
    if os.path.isfile(folder / "package.xml"):
        return []
    with suppress(OSError):
        children = sorted(path for path in folder.iterdir() if os.path.isdir(path))
        return [path for path in children if path.name[0] != "." and path.name != "build"]
    return []
