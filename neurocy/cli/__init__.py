"""The command ``neurocy``."""

from neurocy.cli._main import main

__all__ = ["main"]
