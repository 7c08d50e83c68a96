"""Text files, in whatever encoding they were saved."""

import codecs
import os
import stat
import unicodedata

from neurocy._resources import require_memory

MOST_BYTES = 10**9
SMALLER_FILE = "Use a smaller file, or give the process more memory."
_BYTES_PER_LINE = 96  # of a string beside its characters, and its place in a list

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


def require_room_for_text(size: int, path: str) -> None:
    """Refuse a step in reading a text file that takes more bytes than are left."""
    require_memory(size, f"Reading {path}", SMALLER_FILE)


def read_lines(path: str) -> list[str]:
    """Return a text file's lines, without their ends."""
    size = file_size(path)
    if size > MOST_BYTES:
        raise ValueError(
            f"{path} has {size / 1e9:.1f} GB, and the limit for text is "
            f"{MOST_BYTES / 1e9:g} GB"
        )
    require_room_for_text(2 * size, path)
    with open(path, "rb") as file:
        data = file.read()
    # One character beyond ASCII can make Python spend 4 bytes on each.
    width = 1 if data.isascii() else 4
    require_room_for_text(size * (width + (width > 1) * 2), path)
    text = _decode(data)
    del data
    lines = max(text.count("\n"), text.count("\r"))
    require_room_for_text((width + 1) * len(text) + _BYTES_PER_LINE * lines, path)
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    text = unicodedata.normalize("NFKC", text)  # wide digits and brackets, odd spaces
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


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
