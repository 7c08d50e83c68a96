"""Where the examples put their figures: the folder given as argument, or figures/."""

import sys
from pathlib import Path

from matplotlib.figure import FigureBase


def save(figure: FigureBase, name: str) -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.png"
    figure.figure.savefig(path, dpi=110)
    print(f"wrote {path}")
