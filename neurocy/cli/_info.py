"""``neurocy info``."""

from __future__ import annotations

import argparse
import platform

import neurocy as nc
from neurocy._resources import default_threads
from neurocy.cli._layout import print_table

SUMMARY = "Show the version, the CPU path, the threads and the optional packages."
_PACKAGES = "numpy", "scipy", "matplotlib", "neo", "pynwb", "xarray", "dask"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare no arguments, as the command has none."""


def _version(package: str) -> str:
    from importlib import metadata  # slow, and of no use to the other commands

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def execute(options: argparse.Namespace) -> None:
    """Print what a report of a fault or of a speed should state."""
    rows = [
        ("neurocy", nc.__version__),
        ("CPU path", nc.cpu_path()),
        ("threads", str(default_threads())),
        ("system", f"{platform.system()} {platform.machine()}"),
        ("Python", platform.python_version()),
    ]
    print_table(rows + [(package, _version(package)) for package in _PACKAGES])
