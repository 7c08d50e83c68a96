"""Putting chunks together, in whatever order they arrive."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from neurocy._checks import Shape
from neurocy._resources import require_memory
from neurocy._running.groups.base import Group
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._span import Span
from neurocy.sweeps._chunks import chosen_columns


class _Arrays:
    """Named arrays whose last axis is filled piece by piece."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.flat: dict[Any, Any] = {}

    def fill(self, columns: Any, pieces: Mapping[Any, Any]) -> None:
        for name, piece in pieces.items():
            if name not in self.flat:
                shape = (*piece.shape[:-1], math.prod(self._shape))
                require_memory(
                    math.prod(shape) * piece.itemsize,
                    f"The sweep's outcome of shape {shape}",
                    "Return less from reduce.",
                )
                self.flat[name] = np.empty(shape, piece.dtype)
            # One chunk may give integers and the next floats.
            common = np.result_type(self.flat[name], piece)
            self.flat[name] = self.flat[name].astype(common, copy=False)
            self.flat[name][..., columns] = piece

    def shaped(self) -> dict[Any, Any]:
        return {
            name: array.reshape((*array.shape[:-1], *self._shape))
            for name, array in self.flat.items()
        }


class Features:
    """Gathers what `reduce` returns."""

    def __init__(self, shape: Shape) -> None:
        self._arrays = _Arrays(shape)

    def add(self, span: Span, features: Any) -> None:
        """Take in one chunk."""
        named = features if isinstance(features, dict) else {None: features}
        new, old = (
            {name: (*array.shape[:-1], "cells") for name, array in arrays.items()}
            for arrays in (named, self._arrays.flat)
        )
        if old and new != old:
            raise ValueError(
                "reduce must return the same names and shapes for every chunk, but "
                f"gave {old.get(None, old)} and then {new.get(None, new)}"
            )
        self._arrays.fill(slice(span.start, span.stop), named)

    def whole(self) -> Any:
        """Return the features in the population's shape."""
        features = self._arrays.shaped()
        return features.get(None, features)


class Runs:
    """Gathers chunks' states, spikes and traces into the result of the whole."""

    def __init__(self, group: Group) -> None:
        self._group, chosen = group, group.selection.chosen
        recorded = group.shape if chosen is None else chosen.shape
        require_memory(
            math.prod(recorded) * group.selection.cell_bytes()
            + math.prod(group.shape) * 2 * group.state_bytes(),
            f"The result for {math.prod(group.shape):,} cells",
            "Turn each chunk into features with reduce=, or record less.",
        )
        self._traces = _Arrays(recorded)
        self._ends = _Arrays(group.shape), _Arrays(group.shape)
        self._spikes: dict[int, Spikes] = {}

    def add(self, span: Span, run: Any) -> None:
        """Take in one chunk."""
        *self._states, self._spikes[span.start], traces = run
        own, chosen = slice(span.start, span.stop), self._group.selection.chosen
        for arrays, state in zip(self._ends, self._states, strict=True):
            arrays.fill(own, state._arrays)
        columns = own if chosen is None else chosen_columns(chosen, span)
        self._traces.fill(columns, traces)

    def whole(self) -> Result:
        """Return what `simulate` would have."""
        shape, parts = self._group.shape, sorted(self._spikes.items())
        times = np.concatenate([spikes.times for _, spikes in parts])
        order, (_, one) = np.argsort(times, kind="stable"), parts[0]
        sites = one.shape[1:]
        each = math.prod(sites)
        cells = np.concatenate([s.cells + first * each for first, s in parts])[order]
        spikes = Spikes(times[order], cells, shape + sites, one.start, one.duration)
        # A stored chunk's call may have left to simulate what this one states.
        asked = self._group.options.dt, self._group.options.method
        initial, state = (
            state._replace(_arrays=arrays.flat, shape=shape, _asked=asked)
            for arrays, state in zip(self._ends, self._states, strict=True)
        )
        return self._group.wrap(initial, state, spikes, self._traces.shaped())
