"""Packages that only some formats need."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    package = module.partition(".")[0]
    try:
        import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(
            f"{purpose} needs {package}. Install it with: pip install {package}",
            name=package,
        ) from None
    return import_module(module)
