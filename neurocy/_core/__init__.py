"""The compiled core, and the choice among its builds for this processor."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

try:
    import_module(f"{__name__}.engine")
except ModuleNotFoundError as error:
    raise ImportError(
        "neurocy's compiled kernels are missing: this is a source checkout that has "
        f"not been built for this Python ({os.path.dirname(__path__[0])}). In the "
        "checkout, run `make build` and use .venv/bin/python, or run "
        "`pip install -e .`. After a plain `pip install .`, start Python in another "
        "directory."
    ) from error

from neurocy._core import engine


def _module_name(path: str) -> str:
    return f"{__name__}.kernels" + ("" if path == "baseline" else f"_{path}")


def available_paths() -> list[str]:
    """List the builds that exist and that this processor runs, narrowest first."""
    from importlib.machinery import PathFinder

    return [
        path
        for path in engine.supported_paths()
        if PathFinder.find_spec(_module_name(path), __path__)
    ]


def _choose_path() -> str:
    paths = available_paths()
    wanted = os.environ.get("NEUROCY_CPU", "").strip().lower() or paths[-1]
    if wanted not in paths:
        raise ImportError(
            f"NEUROCY_CPU={wanted!r} is not available here; this processor and "
            f"build offer {', '.join(paths)}"
        )
    return wanted


PATH = _choose_path()

if TYPE_CHECKING:
    from neurocy._core import kernels as chosen
else:
    chosen = import_module(_module_name(PATH))

engine.use_driver(chosen.driver)

__all__ = ["PATH", "available_paths", "chosen", "engine"]
