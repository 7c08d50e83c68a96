"""Run every example, and write docs/gallery.md with small copies of the figures."""

import ast
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image  # a dependency of Matplotlib

ROOT = Path(__file__).resolve().parent.parent
FIGURES = ROOT / "docs" / "figures"
WIDTH = 800  # pixels
COLOURS = 256
MOST_BYTES = 2_000_000

HEAD = """# Gallery

Each picture is drawn by the script linked above it.
`python examples/NAME.py` writes it at full size to `figures/`.
"""
# The first pattern that matches a script's name decides its section.
SECTIONS = {
    "Hodgkin-Huxley": "hh_*",
    "Integrate-and-fire": "lif_* integrate_* beyond_* adex_* izhikevich_* groups.*",
    "Biophysics and channels": "biophysics.* ion_* *channel*",
    "Dynamics": "*phase_* bifurcation_* excitability.* hindmarsh_*",
    "Experiments": "voltage_* recorded_* spike_*",
    "Synapses and networks": "synapses.* transmission.* stdp.* network_* automata.*",
    "Cable cells": "cable_* axon_* backpropagation.*",
    "Others": "*",
}


def draw(script: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sys.argv = [script.name, folder]
        runpy.run_path(str(script))
        plt.close("all")
        with Image.open(Path(folder, f"{script.stem}.png")) as full:
            image = full.convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    # The octree keeps the colours of thin lines, which a median cut turns grey.
    small = image.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    small.save(FIGURES / f"{script.stem}.png", optimize=True)


def entry(script: Path) -> str:
    title = ast.get_docstring(ast.parse(script.read_bytes())).partition("\n")[0]
    link = f"[{script.name}](../examples/{script.name})"
    return f"{link}: {title}\n\n![{script.stem}](figures/{script.stem}.png)\n"


def main() -> None:
    plt.switch_backend("agg")
    sys.path.insert(0, str(ROOT / "examples"))
    left, page = sorted(ROOT.glob("examples/[a-z]*.py")), [HEAD]
    for title, patterns in SECTIONS.items():
        scripts = [s for s in left if any(map(s.match, patterns.split()))]
        left = [script for script in left if script not in scripts]
        page += [f"## {title}\n"] if scripts else []
        for script in scripts:
            draw(script)
            page.append(entry(script))
    (ROOT / "docs" / "gallery.md").write_text("\n".join(page), "utf-8")
    if (size := sum(path.stat().st_size for path in FIGURES.iterdir())) > MOST_BYTES:
        sys.exit(f"docs/figures has {size:,} bytes, and the limit is {MOST_BYTES:,}")


if __name__ == "__main__":
    main()
