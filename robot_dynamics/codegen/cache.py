"""The per-user store of compiled libraries.

An entry is a folder named after its key, with one file named after the digest of its own bytes.
A file appears by renaming, so no process sees half of one, and a damaged one is never loaded.
Nor is one that another user could have written.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from robot_dynamics.errors import RobotDynamicsWarning
from robot_dynamics.trust import why_untrusted

_MOST_ENTRIES = 4000


def digest(content: bytes) -> str:
    """Return a name for the content."""
    return hashlib.sha256(content).hexdigest()[:32]


def cache_folder() -> Path:
    """Return ROBOT_DYNAMICS_CACHE, or else robot_dynamics in the user's cache folder."""
    if chosen := os.environ.get("ROBOT_DYNAMICS_CACHE"):
        return Path(chosen).absolute()
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(caches, "robot_dynamics").absolute()


def cached_file(key: str, build: Callable[[Path], None]) -> Path:
    """Return the file of a key, calling `build(path)` to make it if there is no sound one.

    Where the cache is unsafe, full or can't run code, the file goes to a private folder that lasts
    as long as the process.
    """
    with suppress(OSError):
        if folder := _usable_cache():
            return _fetch(folder / key, build)
    return _fetch(_temporary_folder() / key, build)


def _usable_cache() -> Path | None:
    folder = cache_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if reason := why_untrusted(folder) or _why_not_executable(folder):
        _warn_once(
            f"The cache {folder} is not used, because {reason}. Each run compiles afresh until "
            "that is mended, or ROBOT_DYNAMICS_CACHE names a folder of your own."
        )
        return None
    return folder.resolve()


def _why_not_executable(folder: Path) -> str | None:
    forbidden = os.statvfs(folder).f_flag & getattr(os, "ST_NOEXEC", 0)
    return "its file system is mounted noexec" if forbidden else None


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RobotDynamicsWarning, stacklevel=2)


@cache
def _temporary_folder() -> Path:
    places = (tempfile.gettempdir(), os.environ.get("XDG_RUNTIME_DIR", ""), "/var/tmp", "/dev/shm")
    writable = (Path(place) for place in places if os.access(place, os.W_OK))
    place = next((place for place in writable if not _why_not_executable(place)), None)
    folder, owner = tempfile.mkdtemp(prefix="robot_dynamics-", dir=place), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # A forked child leaves it to its parent.
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)


def _fetch(entry: Path, build: Callable[[Path], None]) -> Path:
    if _is_foreign(entry):
        shutil.rmtree(entry)
    if found := _sound_file(entry):
        return found
    entry.mkdir(mode=0o700, exist_ok=True)
    with _locked(entry):
        if found := _sound_file(entry):
            return found
        with tempfile.TemporaryDirectory(dir=entry) as scratch:
            built = Path(scratch, "library")
            build(built)
            built.chmod(0o700)
            found = built.replace(entry / f"{digest(built.read_bytes())}.so")
    _drop_oldest(entry.parent)
    return found


def _sound_file(entry: Path) -> Path | None:
    for path in entry.glob("*.so"):
        with suppress(OSError):
            if not _is_foreign(path) and digest(path.read_bytes()) == path.stem:
                with suppress(OSError):
                    os.utime(entry)
                return path
            path.unlink()
    return None


def _is_foreign(path: Path) -> bool:
    """It may be left from a time when the cache was open to others."""
    return path.is_symlink() or (path.exists() and why_untrusted(path) is not None)


@contextmanager
def _locked(entry: Path) -> Iterator[None]:
    """Wait while another process builds this entry. Without locks both build, which is safe."""
    import fcntl

    descriptor = os.open(entry, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _drop_oldest(folder: Path) -> None:
    """Keep the cache bounded, touching nothing that it did not make."""
    with suppress(OSError):
        entries = list(folder.glob("kernel-" + "[0-9a-f]" * 32))
        if len(entries) > _MOST_ENTRIES:
            entries.sort(key=lambda entry: entry.stat().st_mtime)
            for entry in entries[: len(entries) // 4]:
                shutil.rmtree(entry, ignore_errors=True)
