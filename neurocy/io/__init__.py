"""Files in and out."""

from neurocy.io._stimulus import read_stimulus

__all__ = ["read_stimulus"]
