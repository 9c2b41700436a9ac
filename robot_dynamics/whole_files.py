"""Write files so that a failure or an interruption leaves the earlier ones as they were."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from robot_dynamics.errors import RobotDynamicsError

Writer = Callable[[BinaryIO], object]


def as_path(path: Any) -> Path:
    """Return a file's path, with ~ expanded."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise RobotDynamicsError(f"{path!r:.80} is not the path of a file.")
    if text.endswith(os.sep):
        raise RobotDynamicsError(f"{text} names a folder, but a file is needed.")
    return Path(os.path.expanduser(text))


def writable_path(path: Any) -> Path:
    """Return the path, having tried that a file can be made there."""
    file = as_path(path)
    with _explained(file):
        if file.is_dir():
            raise OSError("it is a folder")
        if not file.parent.is_dir():
            raise OSError(f"there is no folder {file.parent}")
        if file.exists() and not os.access(file, os.W_OK):
            raise OSError("it is read-only")
        if not _is_stream(file):
            trial = _draft_beside(_real(file))
            trial.touch(exist_ok=False)
            trial.unlink()
    return file


def write_whole(writers: Mapping[Path, Writer]) -> None:
    """Write drafts, and put them in place once all are complete. A pipe is written directly."""
    drafts = {path: _draft_beside(_real(path)) for path in writers if not _is_stream(path)}
    try:
        for path, write in writers.items():
            with _explained(path), open(drafts.get(path, path), "wb") as stream:
                write(stream)
                if path in drafts:
                    stream.flush()
                    os.fsync(stream.fileno())
        for path, draft in drafts.items():
            with _explained(path):
                if path.exists():
                    shutil.copymode(path, draft)
                draft.replace(_real(path))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:32]}.{uuid.uuid4().hex[:12]}.partial")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RobotDynamicsError(f"can't write {path}: {error.strerror or error}.") from error
