"""Reconstructions in the SWC format."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from typing import Any, NoReturn

import numpy as np

from neurocy._checks import Floats, Integers, brief, unknown
from neurocy.cable._from_samples import SOMA, Samples, from_samples
from neurocy.cable._morphology import Morphology
from neurocy.io._atomic import as_path
from neurocy.io._text import read_lines

MOST_SAMPLES = 10**7
_THINNEST = 0.02  # µm; the radius that stands in for 0
_COLUMNS = "id, type, x, y, z, radius and parent"
_UNITS = {"um": 1.0, "µm": 1.0, "μm": 1.0, "nm": 1e-3, "mm": 1e3}
_WORDS = {"nano": "nm", "micro": "um", "milli": "mm"}
_VALUE = (
    r"(?P<count>\d*\.?\d+(?:e-?\d+)?)?\s*"
    r"(?:(?P<word>nano|micro|milli)(?:met(?:er|re)|n)s?|(?P<symbol>[nuμm]m))"
)
# Only a whole comment counts, or an entry of navis's JSON; prose may say anything.
_DECLARATIONS = (
    rf"^[\s#]*(?:(?:length|spatial|coordinate)[ _])?units?\s*[:=]?\s*{_VALUE}[\s.]*$",
    r"^[\s#]*(?:all )?(?:coordinates|dimensions|values)"
    rf"[a-z ]{{0,24}} in {_VALUE}[\s.]*$",
    rf'"units?":\s*"{_VALUE}"',
)
_HINT = r"(?=.*(unit|coordinate))(?=.*\b(nm\b|nanomet))"


def read_swc(
    path: str | os.PathLike[str], *, unit: str | None = None, fragments: str = "drop"
) -> Morphology:
    """Read a reconstruction from an SWC file.

    Each line has id, type, x, y, z, radius and parent; further columns are ignored, and
    rows may come in any order. Types 1 to 4 become the regions ``"soma"``, ``"axon"``,
    ``"dendrite"`` and ``"apical"``, 0 becomes ``"undefined"``, and 7 ``"type 7"``.

    Somata follow NEURON's Import3d. One point, or NeuroMorpho.Org's three, is a sphere;
    neurites attach at its centre, and their membrane starts at their own first sample.
    Many points are a chain of cones. A neurite from an end of that chain includes the
    stretch to its first sample, and one from the middle does not.

    Parameters
    ----------
    path : str or path
        Up to 10 million samples.
    unit : {"um", "nm", "mm"}, optional
        Of coordinates and radii. By default what a comment declares, as in
        ``# units: nanometer``, and else µm.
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
        looks like an outline, and for an unclear mention of nanometres.

    Raises
    ------
    ValueError
        For broken lines, repeated ids, missing parents, cycles and negative radii,
        with the number of the line.
    """
    if unit is not None and not (isinstance(unit, str) and unit in _UNITS):
        raise ValueError(unknown("unit", unit, ("um", "nm", "mm")))
    if not (isinstance(fragments, str) and fragments in ("drop", "attach")):
        raise ValueError(unknown("value for fragments:", fragments, ("drop", "attach")))
    table = _Table(str(as_path(path, "path")))
    scale = table.declared_scale() if unit is None else _UNITS[unit]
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
    radii = table.rows[:, 5] * scale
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
        table.rows[:, 2:5] * scale,
        radii,
        detached if fragments == "attach" else [],
    )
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


class _Table:
    """The numbers of a file, sorted by id, and the line of each."""

    def __init__(self, path: str) -> None:
        self.path, self.comments = path, []
        texts, numbers = [], []
        for number, line in enumerate(read_lines(path), 1):
            text, mark, comment = line.partition("#")
            if mark and not text.strip('" \t'):
                self.comments.append(comment[:1000])
            elif text.strip(' \t,;"'):
                texts.append(text)
                numbers.append(number)
        if texts and not re.search(r"\d", texts[0]):  # the columns' names
            del texts[0], numbers[0]
        if not 0 < len(texts) <= MOST_SAMPLES:
            raise ValueError(
                f"{path} has {len(texts):,} samples; it must have from 1 to "
                f"{MOST_SAMPLES:,}, each a line with {_COLUMNS}"
            )
        self.lines = np.array(numbers)
        rows = self._parse(texts)
        order = np.argsort(rows[:, 0], kind="stable")
        self.rows, self.lines = rows[order], self.lines[order]
        self._check()
        self.ids: Integers = self.rows[:, 0].astype(np.int64)

    def _parse(self, texts: list[str]) -> Floats:
        try:
            return np.loadtxt(texts, usecols=range(7), ndmin=2)
        except ValueError:
            rows = np.empty((len(texts), 7))
        for k, text in enumerate(texts):
            words = text.replace('"', "").replace(";", " ").split()
            if len(words) < 7 or words[0].endswith(","):  # commas separate
                words = text.replace('"', "").replace(",", " ").split()
            try:
                rows[k] = [float(words[j].replace(",", ".")) for j in range(7)]
            except (ValueError, IndexError):
                self.refuse(k, f"expected {_COLUMNS}, got {brief(text.strip())}")
        return rows

    def _check(self) -> None:
        rows, whole = self.rows, self.rows[:, [0, 1, 6]]
        for wrong, problem in (
            (
                ~(np.abs(rows) < 9.3e18).all(1),
                "a number is not finite, or far too large",
            ),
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

    def warn(self, problem: str, depth: int = 3) -> None:
        warnings.warn(f"{self.path}: {problem}", stacklevel=depth)

    def name(self, samples: list[int]) -> str:
        named = [f"id {self.ids[k]} (line {self.lines[k]})" for k in samples[:5]]
        return ", ".join(named) + f" and {len(samples) - 5:,} more" * (len(samples) > 5)

    def declared_scale(self) -> float:
        for text, pattern in itertools.product(self.comments, _DECLARATIONS):
            if match := re.search(pattern, text, re.IGNORECASE):
                name = match["symbol"] or _WORDS[match["word"].lower()]
                return (float(match["count"] or 1) or 1.0) * _UNITS[name.lower()]
        for text in self.comments:
            if re.match(_HINT, text, re.IGNORECASE):
                self.warn(
                    f"read as µm, although a comment says {brief(text.strip())}. "
                    "Settle it with unit='um' or unit='nm'.",
                    depth=4,
                )
                break
        return 1.0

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
        while (
            parent := above[sample]
        ) >= 0:  # turn the tree over, to start at its soma
            children[parent].remove(sample)
            children[sample].append(parent)
            sample = parent
        return children, [root, *sorted(tree[0] for tree in trees[1:])]

    def _refuse_cycle(self, above: list[int], trees: list[list[int]]) -> NoReturn:
        sample = min(set(range(len(above))).difference(*trees))
        for _ in above:
            sample = above[sample]
        self.refuse(
            sample, f"sample {self.ids[sample]} is its own ancestor, in a cycle"
        )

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
