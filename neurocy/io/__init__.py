"""Files in and out: the `archive` of runs, `recordings`, `morphologies`, `exports`."""

from neurocy.io.recordings._stimulus import read_stimulus

__all__ = ["read_stimulus"]
