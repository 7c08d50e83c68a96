"""The files that ``neurocy run`` writes, checked before any time is spent."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeAlias

import neurocy as nc
from neurocy.io._atomic import replacing
from neurocy.io._extras import import_extra

Writer: TypeAlias = Callable[[nc.Result, Path], None]

_WRITERS: dict[str, Writer] = {
    "npz": nc.Result.save,
    "csv": nc.Result.to_csv,
    "nwb": nc.Result.to_nwb,
}
_PICTURES = "png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff"


def plan_files(
    outputs: list[str], figure: str | None, stimulus: str | None
) -> list[tuple[Path, Writer]]:
    """Pair each file with what writes it."""
    files = [(Path(name), _WRITERS[_format(name, _WRITERS)]) for name in outputs]
    if figure is not None:
        _format(figure, _PICTURES)
        files.append((Path(figure), _draw))
    for path, write in files:
        if path.is_dir():
            raise ValueError(f"{path} is a folder")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise ValueError(f"{path}: there is no folder {path.parent} to write into")
        if stimulus and path.exists() and path.samefile(stimulus):
            raise ValueError(f"{path} is the stimulus, and would be overwritten")
        if write is _WRITERS["nwb"]:
            import_extra("pynwb", f"Writing {path}")
    return files


def _format(name: str, known: Collection[str]) -> str:
    suffix = Path(name).suffix[1:].lower()
    if suffix not in known:
        raise ValueError(f"{name!r} must end in one of .{', .'.join(known)}")
    return suffix


def _draw(run: nc.Result, path: Path) -> None:
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")  # there may be no display
    run.plot()
    try:
        with replacing(path) as draft:
            plt.savefig(draft, dpi=150)
    finally:
        plt.close()
