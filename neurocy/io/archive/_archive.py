"""The container of the format: a zip of one JSON header and NumPy arrays."""

from __future__ import annotations

import contextlib
import functools
import json
import math
import os
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

import neurocy
from neurocy._resources import require_memory
from neurocy.io._atomic import as_path, replacing
from neurocy.io.archive import _version_1
from neurocy.io.archive._encoding import NUMERIC, Decoder, Encoder
from neurocy.io.archive._kinds import KINDS

# Raise it when a release writes what earlier ones would misread, and go on reading
# every earlier version.
VERSION = 2
_HEADER = "neurocy.json"
_WORTH_PACKING = 2**16  # bytes; large arrays of floats pack slowly, and gain little


class DamagedError(ValueError):
    """A file that no release could read."""


class _Refusal(ValueError):
    """A file that is sound, but not for this release to read."""


def write(path: object, content: object, dt: float | None = None) -> None:
    """Store an object, atomically; `dt` is the step of the models in it."""
    encoder = Encoder(KINDS, dt)
    header = {
        "format": "neurocy",
        "version": VERSION,
        "release": neurocy.__version__,
        "content": encoder.encode(content),
    }
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        text = json.dumps(header, allow_nan=False)
        archive.writestr(zipfile.ZipInfo(_HEADER), text, zipfile.ZIP_DEFLATED)
        for name, array in encoder.arrays.items():
            entry, small = zipfile.ZipInfo(f"{name}.npy"), array.nbytes < _WORTH_PACKING
            entry.compress_type = zipfile.ZIP_DEFLATED if small else zipfile.ZIP_STORED
            with archive.open(entry, "w", force_zip64=not small) as member:
                npy.write_array(member, array, (1, 0), allow_pickle=False)  # type: ignore[no-untyped-call,unused-ignore]


def read(path: object) -> Any:
    """Return the object in a file, or raise ValueError with what is wrong."""
    path = as_path(path, "path")
    with open(path, "rb") as file, as_damage(path):
        return _content(file)


@contextlib.contextmanager
def as_damage(path: object) -> Iterator[None]:
    """Blame a file for whatever goes wrong in reading it or checking its content."""
    try:
        yield
    except DamagedError as error:
        raise DamagedError(f"{path} {error}") from None
    except _Refusal as error:
        raise ValueError(f"{path} {error}") from None
    except (MemoryError, Warning):
        raise
    except Exception as error:
        cause = f"{error} is missing" if type(error) is KeyError else str(error)
        raise DamagedError(f"{path} is damaged: {cause or repr(error)}") from error


def _content(file: IO[bytes]) -> Any:
    if file.read(2) != b"PK":
        raise DamagedError("is not a file that neurocy saved, or its start is damaged")
    if not zipfile.is_zipfile(file):
        raise ValueError("its end is missing")
    with zipfile.ZipFile(file) as archive:
        header = _header(archive)
        _check_sizes(archive, os.fstat(file.fileno()).st_size)
        kinds = _version_1.KINDS if header["version"] == 1 else KINDS
        decoder = Decoder(kinds, functools.cache(functools.partial(_array, archive)))
        try:
            return decoder.decode(header["content"])
        except (TypeError, ValueError) as error:
            if header["release"] == neurocy.__version__:
                raise
            raise _Refusal(
                f"is damaged, or needs neurocy {header['release']}, which wrote it; "
                f"this is {neurocy.__version__}. The cause: {error}"
            ) from error


def _header(archive: zipfile.ZipFile) -> Any:
    if _HEADER not in archive.namelist():
        raise DamagedError(f"is not a file that neurocy saved, as it has no {_HEADER}")
    header = json.loads(archive.read(_HEADER))
    version = header["version"]
    if header["format"] != "neurocy" or type(version) is not int or version < 1:
        raise ValueError("its header names no version of the format")
    if version > VERSION:
        raise _Refusal(
            f"has the newer format version {version}, from neurocy "
            f"{header.get('release')}. This is neurocy {neurocy.__version__}, which "
            f"reads up to version {VERSION}; upgrade it."
        )
    return header


def _check_sizes(archive: zipfile.ZipFile, size: int) -> None:
    members = archive.infolist()
    # Deflate shrinks by a factor of 1032 at best.
    if any(m.compress_size > size or m.file_size > 1100 * size for m in members):
        raise ValueError("its table of contents gives impossible sizes")
    try:
        require_memory(sum(m.file_size for m in members), "it", "")
    except ValueError as error:
        raise _Refusal(f"cannot be loaded: {error}".strip()) from None


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    member = f"{name}.npy"
    if member not in archive.namelist():
        raise KeyError(member)
    with archive.open(member) as stream:
        npy.read_magic(stream)  # type: ignore[no-untyped-call,unused-ignore]
        shape, _, dtype = npy.read_array_header_1_0(stream)  # type: ignore[no-untyped-call,unused-ignore]
        if dtype.kind not in NUMERIC:
            raise ValueError(f"{member} holds other things than numbers")
        # The checksum is only verified if the array is read to the member's end.
        size = stream.tell() + math.prod(shape) * dtype.itemsize
        if size != archive.getinfo(member).file_size:
            raise ValueError(f"{member} does not have the size that it states")
    with archive.open(member) as stream:
        array = np.asarray(npy.read_array(stream, allow_pickle=False))  # type: ignore[no-untyped-call,unused-ignore]
    return array.astype(dtype.newbyteorder("="), copy=False)
