"""Writing a file so that it appears whole, or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from neurocy._checks import brief


def as_path(path: object, name: str) -> Path:
    """Return a path with ``~`` expanded, and refuse all else."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a string or a Path, got {brief(path)}")
    return Path(os.path.expanduser(path))


@contextlib.contextmanager
def replacing(path: object) -> Iterator[Path]:
    """Lend a temporary file, which takes the place of `path` if all goes well."""
    given = as_path(path, "path")
    target = Path(os.path.realpath(given))  # a link keeps pointing at its file
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "This is a folder", str(given))
    if target.exists() and not target.is_file():
        raise ValueError(f"{given} is not a regular file, so it cannot be replaced")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "This file is read-only", str(given))
    draft = target.with_name(f".unfinished-{os.urandom(6).hex()}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        problem = f"Cannot write into {str(target.parent)!r}: {error.strerror}"
        raise OSError(error.errno, problem, str(given)) from None
    try:
        yield draft
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there may be no earlier file
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
