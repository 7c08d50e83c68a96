"""Running a large population in chunks, here or on other machines."""

from neurocy.sweeps._sweep import sweep

__all__ = ["sweep"]
