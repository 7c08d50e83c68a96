"""The compiled core, and the choice among its builds for this processor.

A module whose loops vectorise is built once for each instruction set, into
``builds/<path>``. The chosen build's folders are added to those of the packages here,
so its modules import under the names of their sources.
"""

import os
from importlib import import_module

_BUILDS = os.path.join(os.path.dirname(__file__), "builds")
_FAMILIES = "point point.stepping point.equations tape links schedule cable"

try:
    from neurocy._core.base.runtime import supported_paths
except ModuleNotFoundError as error:
    raise ImportError(
        "neurocy's compiled kernels are missing: this is a source checkout that has "
        f"not been built for this Python ({os.path.dirname(__path__[0])}). In the "
        "checkout, run `make build` and use .venv/bin/python, or run "
        "`pip install -e .`. After a plain `pip install .`, start Python in another "
        "directory."
    ) from error


def available_paths() -> list[str]:
    """List the builds that exist and that this processor runs, narrowest first."""
    return [p for p in supported_paths() if os.path.isdir(os.path.join(_BUILDS, p))]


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

for _family in _FAMILIES.split():
    import_module(f"{__name__}.{_family}").__path__.append(
        os.path.join(_BUILDS, PATH, *_family.split("."))
    )
