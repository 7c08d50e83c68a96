"""Text files, in whatever encoding they were saved."""

import codecs
import os
import stat
import unicodedata

from neurocy._resources import require_memory

MOST_BYTES = 10**9
_BYTES_PER_LINE = 300  # of the Python objects that a line becomes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A typeset minus sign, stray byte-order marks, and the end mark of DOS.
_LOOKALIKES = {"\u2212": "-", "\ufeff": "", "\x1a": ""}


def file_size(path: str) -> int:
    """Return a file's bytes; folders, and pipes that might never end, are refused."""
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a file")
    return status.st_size


def read_lines(path: str) -> list[str]:
    """Return a text file's lines, without their ends."""
    size = file_size(path)
    if size > MOST_BYTES:
        raise ValueError(
            f"{path} has {size / 1e9:.1f} GB, and the limit for text is "
            f"{MOST_BYTES / 1e9:g} GB"
        )
    with open(path, "rb") as file:
        text = _decode(file.read())
    require_memory(
        4 * len(text) + _BYTES_PER_LINE * max(text.count("\n"), text.count("\r")),
        f"Reading {path}",
        "Save the recording as ABF or NWB, or export a part of it.",
    )
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    text = unicodedata.normalize("NFKC", text)  # wide digits and brackets, odd spaces
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8":
        # In UTF-16 without a mark, every other byte of digits is zero.
        for offset, name in (1, "utf-16-le"), (0, "utf-16-be"):
            if data[offset:400:2].count(0) > 0.4 * len(data[:400]):
                encoding = name
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are alike in all code pages, and most have µ and ² where this does.
        return data.decode("latin-1")
