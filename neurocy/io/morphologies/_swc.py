"""Reconstructions in the SWC format."""

from __future__ import annotations

import csv
import os
import re
from typing import Any, NoReturn

import numpy as np

from neurocy._checks import Floats, Integers, brief, unknown, warn
from neurocy._resources import require_memory
from neurocy.cable._from_samples import SOMA, Samples, from_samples
from neurocy.cable._morphology import Morphology
from neurocy.io._atomic import as_path
from neurocy.io._text import read_lines
from neurocy.io.morphologies._swc_units import stated_scales

MOST_SAMPLES = 10**7
_THINNEST = 0.02  # µm; the radius that stands in for 0
_COLUMNS = "id, type, x, y, z, radius and parent"
_NAMES = (
    "id nodeid pointno sample n index",
    "type label structure t",
    "x",
    "y",
    "z",
    "radius r",
    "parent parentid pid p",
)
_UNITS = {"um": 1.0, "µm": 1.0, "μm": 1.0, "nm": 1e-3, "mm": 1e3}
# Measured peaks, beyond the file's lines.
_BYTES_PER_SAMPLE, _BYTES_PER_BRANCH = 400, 950


def read_swc(
    path: str | os.PathLike[str], *, unit: str | None = None, fragments: str = "drop"
) -> Morphology:
    """Read a reconstruction from an SWC file.

    Each line has id, type, x, y, z, radius and parent; further columns are ignored, and
    rows may come in any order. A heading that names all seven may give another order.
    Types 1 to 4 become the regions ``"soma"``, ``"axon"``, ``"dendrite"`` and
    ``"apical"``, 0 becomes ``"undefined"``, and 7 ``"type 7"``.

    Somata follow NEURON's Import3d. One point, or NeuroMorpho.Org's three, is a sphere;
    neurites attach at its centre, and their membrane starts at their own first sample.
    Many points are a chain of cones. A neurite from an end of that chain includes the
    stretch to its first sample, and one from the middle does not. A first sample that
    no other of its type follows always includes it.

    Parameters
    ----------
    path : str or path
        Up to 10 million samples.
    unit : {"um", "nm", "mm"}, optional
        Of coordinates and radii. By default what a comment or the columns' names
        declare, as in ``# units: nanometer``, and else µm.
    fragments : {"drop", "attach"}
        What becomes of trees that do not reach the soma: they are left out, or wired
        to its centre as NEURON does.

    Returns
    -------
    Morphology

    Warns
    -----
    UserWarning
        For detached fragments, for radii of 0, which become 0.02 µm, for a soma that
        looks like an outline, and for an unclear mention of another unit.

    Raises
    ------
    ValueError
        For broken lines, repeated ids, missing parents, cycles and negative radii,
        with the number of the line, and for a file that memory cannot hold.
    """
    if unit is not None and not (isinstance(unit, str) and unit in _UNITS):
        raise ValueError(unknown("unit", unit, ("um", "nm", "mm")))
    if not (isinstance(fragments, str) and fragments in ("drop", "attach")):
        raise ValueError(unknown("value for fragments:", fragments, ("drop", "attach")))
    table = _Table(str(as_path(path, "path")))
    scales = table.scales() if unit is None else [_UNITS[unit]] * 4
    children, roots = table.forest()
    root, detached = roots[0], roots[1:]
    kept = np.ones(len(children), bool)
    if detached:
        apart = _descendants(detached, children)
        kept[apart] = fragments == "attach"
        fate = "are wired to the soma"
        if fragments == "drop":
            fate = "are left out; fragments='attach' wires them to the soma"
        table.warn(
            f"{len(detached):,} detached fragments with {len(apart):,} samples, "
            f"starting at {table.name(detached)}, {fate}"
        )
    radii = table.rows[:, 5] * scales[3]
    if not radii[kept].any():
        raise ValueError(
            f"{table.path}: every radius is 0, from line {table.lines.min()}"
        )
    if len(thin := np.flatnonzero(kept & (radii == 0))):
        radii[thin] = _THINNEST
        table.warn(
            f"{len(thin):,} samples have a radius of 0, which is taken as {_THINNEST} "
            f"µm: {table.name(thin.tolist())}"
        )
    tree = Samples(
        root,
        children,
        table.kinds(children, roots),
        table.rows[:, 2:5] * scales[:3],
        radii,
        detached if fragments == "attach" else [],
    )
    table.require_room(_BYTES_PER_BRANCH * table.most_branches(tree.types, kept))
    try:
        shape = from_samples(tree)
    except ValueError as error:
        raise ValueError(f"{table.path}: {error}") from None
    if len(soma := np.flatnonzero(kept & (tree.types == SOMA))) > 1:
        across, wide = np.ptp(tree.points[soma], axis=0).max(), 2 * radii[soma].max()
        if not 0.02 * wide < across < 10 * wide:
            table.warn(
                f"the soma's samples span {across:.3g} µm with diameters of up to "
                f"{wide:.3g} µm. They are read as a chain of cones, which gives an "
                f"outline or repeated points far too little area: {table.name([*soma])}"
            )
    return shape


def _descendants(roots: list[int], children: list[list[int]]) -> list[int]:
    """List the roots and all below them, each after its parent."""
    found = list(roots)
    for sample in found:
        found += children[sample]
    return found


def _cells(text: str) -> list[str]:
    """Split a line at semicolons, white space or commas, and keep empty cells."""
    if text.count(";") >= 6:
        return text.replace('"', "").split(";")
    words = text.replace('"', "").replace(";", " ").split()
    if len(words) >= 7 and not words[0].endswith(",") and words[0].count(",") < 2:
        return words
    cells = next(csv.reader([text], skipinitialspace=True))
    return cells if len(cells) >= 7 else " ".join(words).replace(",", " ").split()


def _heading(texts: list[str]) -> list[str]:
    """Return the lines above the samples, of which the last has no digit."""
    count = 0
    for k, text in enumerate(texts[:20]):
        if re.match(r"\W*\d", text):
            break
        if not re.search(r"\d", text):
            count = k + 1
    return texts[:count]


def _columns(heading: list[str]) -> list[int]:
    """Find the seven columns by name, if a line names them all."""
    for text in heading:
        bare = re.sub(r" ?[(\[]\w*[)\]]|_[nuμm]m\b", "", text[:1000].lower())
        names = [re.sub(r"[\W_]", "", cell) for cell in _cells(bare)]
        found = [[names.index(n) for n in own.split() if n in names] for own in _NAMES]
        if all(found):
            return [places[0] for places in found]
    return list(range(7))


class _Table:
    """The numbers of a file, sorted by id, and the line of each."""

    def __init__(self, path: str) -> None:
        self.path, self.comments = path, []
        texts, numbers = [], []
        lines = read_lines(path)
        self.require_room(_BYTES_PER_SAMPLE * sum(len(x) > 12 for x in lines))
        for number, line in enumerate(lines, 1):
            text, mark, comment = line.partition("#")
            if mark and not text.strip('" \t'):
                self.comments.append(comment[:1000])
            elif text.strip(' \t,;"'):
                texts.append(text)
                numbers.append(number)
                if mark and len(texts) <= 2:  # the header may end beside the data
                    self.comments.append(comment[:1000])
        del lines
        heading = _heading(texts)
        self.comments += [text[:1000] for text in heading]
        del texts[: len(heading)], numbers[: len(heading)]
        if not 0 < len(texts) <= MOST_SAMPLES:
            raise ValueError(
                f"{path} has {len(texts):,} samples; it must have from 1 to "
                f"{MOST_SAMPLES:,}, each a line with {_COLUMNS}"
            )
        self.lines = np.array(numbers)
        rows = self._parse(texts, _columns(heading))
        order = np.argsort(rows[:, 0], kind="stable")
        self.rows, self.lines = rows[order], self.lines[order]
        self._check()
        self.ids: Integers = self.rows[:, 0].astype(np.int64)

    def _parse(self, texts: list[str], columns: list[int]) -> Floats:
        try:
            return np.loadtxt(texts, usecols=columns, ndmin=2)
        except ValueError:
            rows = np.empty((len(texts), 7))
        for k, text in enumerate(texts):
            try:
                words = _cells(text)
                rows[k] = [float(words[j].replace(",", ".")) for j in columns]
            except (ValueError, IndexError, csv.Error):
                self.refuse(k, f"expected {_COLUMNS}, got {brief(text.strip())}")
        return rows

    def _check(self) -> None:
        rows, whole = self.rows, self.rows[:, [0, 1, 6]]
        huge = ~(np.abs(rows) < 9.3e18).all(1)
        for wrong, problem in (
            (huge, "a number is not finite, or far too large"),
            ((whole != np.round(whole)).any(1), "id, type and parent must be whole"),
            ((np.abs(whole) > 2**53).any(1), "ids must be below 9e15"),
            (rows[:, 0] < 0, "the id is negative"),
            (rows[:, 5] < 0, "the radius is negative"),
            (np.diff(rows[:, 0], prepend=-1) == 0, "an earlier line has the same id"),
        ):
            self._refuse_first(wrong, problem)

    def _refuse_first(self, wrong: Any, problem: str) -> None:
        if wrong.any():
            self.refuse(int(np.flatnonzero(wrong)[self.lines[wrong].argmin()]), problem)

    def refuse(self, sample: int, problem: str) -> NoReturn:
        raise ValueError(f"{self.path}, line {self.lines[sample]}: {problem}") from None

    def warn(self, problem: str) -> None:
        warn(f"{self.path}: {problem}")

    def name(self, samples: list[int]) -> str:
        named = [f"id {self.ids[k]} (line {self.lines[k]})" for k in samples[:5]]
        return ", ".join(named) + f" and {len(samples) - 5:,} more" * (len(samples) > 5)

    def require_room(self, size: int) -> None:
        remedy = "Thin out its samples, or give the process more memory."
        require_memory(size, f"Reading {self.path}", remedy)

    def scales(self) -> list[float]:
        """Return the µm in a unit of x, y, z and the radius."""
        scales, doubt = stated_scales(self.comments)
        if doubt is not None:
            read = "µm" if scales[0] == 1 else f"units of {scales[0]:g} µm"
            self.warn(
                f"read as {read}, although a comment says {brief(doubt.strip())}. "
                "Settle it with unit='um', unit='nm' or unit='mm'."
            )
        return scales

    def most_branches(self, types: Integers, kept: Any) -> int:
        """Count the samples that follow a fork, another type or none."""
        parents = np.searchsorted(self.ids, self.rows[:, 6]).clip(max=len(types) - 1)
        after_fork = np.bincount(parents)[parents] > 1
        return int(np.sum(kept & (after_fork | (types != types[parents]))))

    def forest(self) -> tuple[list[list[int]], list[int]]:
        """Return each sample's children and the roots, the soma's or largest first."""
        wanted = self.rows[:, 6].astype(np.int64)
        parents = np.minimum(np.searchsorted(self.ids, wanted), len(wanted) - 1)
        found = self.ids[parents] == wanted
        if (missing := ~found & (wanted > 0)).any():  # some programs write 0 for none
            first = wanted[missing][self.lines[missing].argmin()]
            self._refuse_first(missing, f"the parent, {first}, is not in the file")
        above = np.where(found, parents, -1).tolist()
        children: list[list[int]] = [[] for _ in above]
        for sample, parent in enumerate(above):
            if parent >= 0:
                children[parent].append(sample)
        trees = [_descendants([k], children) for k in np.flatnonzero(~found).tolist()]
        if sum(map(len, trees)) < len(above):
            self._refuse_cycle(above, trees)
        is_soma = (self.rows[:, 1] == SOMA).tolist()
        trees.sort(key=lambda tree: (not any(is_soma[k] for k in tree), -len(tree)))
        root = sample = next((k for k in trees[0] if is_soma[k]), trees[0][0])
        # Turn the tree over, to start at its soma.
        while (parent := above[sample]) >= 0:
            children[parent].remove(sample)
            children[sample].append(parent)
            sample = parent
        return children, [root, *sorted(tree[0] for tree in trees[1:])]

    def _refuse_cycle(self, above: list[int], trees: list[list[int]]) -> NoReturn:
        sample = min(set(range(len(above))).difference(*trees))
        for _ in above:
            sample = above[sample]
        problem = f"sample {self.ids[sample]} is its own ancestor, in a cycle"
        self.refuse(sample, problem)

    def kinds(self, children: list[list[int]], roots: list[int]) -> Integers:
        """Return the types; where 5 and 6 only mark forks and ends, their parents'."""
        types = self.rows[:, 1].astype(np.int64)
        if any(re.search(r"5\W+fork", text, re.IGNORECASE) for text in self.comments):
            types[roots] *= ~np.isin(types[roots], (5, 6))
            for sample in _descendants(roots, children):
                for child in children[sample]:
                    if types[child] in (5, 6):
                        types[child] = types[sample] * (types[sample] != SOMA)
        return types
