"""``neurocy models``."""

from __future__ import annotations

import argparse
import inspect
import textwrap

from neurocy import models
from neurocy._checks import unknown
from neurocy.cli._layout import print_table
from neurocy.models import Model

SUMMARY = "List the models, or describe one."

_MODELS: dict[str, type[Model]] = {
    name: kind
    for name in sorted(models.__all__, key=str.lower)
    if issubclass(kind := getattr(models, name), Model) and kind is not Model
}


def find_model(name: str) -> type[Model]:
    """Return the built-in model of this name, in any letter case."""
    wanted = name.lower().replace("-", "").replace("_", "")
    for known, kind in _MODELS.items():
        if known.lower() == wanted:
            return kind
    raise ValueError(unknown("model", name, _MODELS))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "model", nargs="?", metavar="MODEL", help="show its equations and parameters"
    )


def execute(options: argparse.Namespace) -> None:
    """Print the list, or one model's description."""
    if options.model is not None:
        _describe(find_model(options.model))
        return
    rows = [
        (name, kind.current_unit or "-", (kind.__doc__ or "").partition("\n")[0])
        for name, kind in _MODELS.items()
    ]
    print_table([("Model", "Stimulus", ""), *rows])


def _describe(kind: type[Model]) -> None:
    model = kind()
    print(inspect.getdoc(kind), end="\n\n")
    rows = [
        (name, f"{value:g}", model.units.get(name, ""))
        for name, value in model.parameters.items()
        if isinstance(value, float)
    ]
    print_table([("Parameter", "Default", "Unit"), *rows])
    print()
    for title, names in [
        ("States", model.states),
        ("Recordable", model.variables),
        ("Presets", kind.presets()),
    ]:
        listing = f"{title}: {', '.join(names) or 'none'}"
        print(textwrap.fill(listing, 88, subsequent_indent="  "))
