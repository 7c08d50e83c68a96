"""A run as Neo objects."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from neurocy._resources import require_memory
from neurocy._running.results.result import Result
from neurocy.io._extras import import_extra
from neurocy.io.exports._exporting import (
    Trace,
    description,
    sampling_interval,
    span,
    traces,
    trains,
)

neo = import_extra("neo", "to_neo")
pq = import_extra("quantities", "to_neo")

_TRAIN_BYTES = 3500  # of a SpikeTrain without spikes


def _unit(text: str) -> Any:
    """Look a unit up. Quantities' own parser evaluates text, which may be a file's."""
    top, per, bottom = text.replace("µ", "u").partition("/")
    factors = []
    for name in [top, bottom] if per else [top]:
        unit: Any = 1 if name == "1" else getattr(pq, name.removesuffix("²"), None)
        if name != "1" and not isinstance(unit, pq.UnitQuantity):
            return pq.dimensionless
        factors.append(unit**2 if name.endswith("²") else unit)
    return pq.dimensionless * (factors[0] / factors[1] if per else factors[0])


def _signal(run: Result, trace: Trace, labels: Mapping[str, str]) -> Any:
    given = dict(
        signal=trace.table().copy(),  # Neo's objects are changed in place
        units=_unit(trace.unit),
        name=trace.name,
        array_annotations=trace.columns(),
        unit_name=trace.unit,
        **labels,
    )
    if (interval := sampling_interval(run)) is None:
        return neo.IrregularlySampledSignal(times=run.t * pq.ms, **given)
    return neo.AnalogSignal(
        sampling_period=interval * pq.ms, t_start=run.initial.t * pq.ms, **given
    )


def _spike_trains(run: Result, labels: Mapping[str, str]) -> list[Any]:
    found = trains(run)
    count = math.prod(found.spikes.shape)
    require_memory(
        count * _TRAIN_BYTES,
        f"Making {count:,} of Neo's spike trains",
        "Use to_xarray or to_nwb, which keep all spikes in one array.",
    )
    start, stop = (time * pq.ms for time in span(run))
    columns = {key: values.tolist() for key, values in found.labels().items()}
    made = []
    for k, times in enumerate(found.spikes):
        own = {key: values[k] for key, values in columns.items()}
        made.append(neo.SpikeTrain(times, stop, pq.ms, t_start=start, **own, **labels))
    return made


def _fill(container: Any, items: list[Any]) -> Any:
    """Extend each list once: Neo compares a new item with all that are there."""
    for kind, held in (
        (neo.SpikeTrain, container.spiketrains),
        (neo.AnalogSignal, container.analogsignals),
        (neo.IrregularlySampledSignal, container.irregularlysampledsignals),
    ):
        held.extend([item for item in items if isinstance(item, kind)])
    return container


def as_block(parts: Mapping[str, Result], seed: int) -> Any:
    """Put all populations into one segment, and each into a group of its own."""
    block, groups, everything = neo.Block(name="neurocy", seed=seed), [], []
    for name, run in parts.items():
        labels = {"population": name} if name else {}
        items = _spike_trains(run, labels)
        items += [_signal(run, trace, labels) for trace in traces(run)]
        everything += items
        if name:
            groups.append(_fill(neo.Group(name=name, **description(run)), items))
        else:
            block.annotate(**description(run))
    block.segments.append(_fill(neo.Segment(), everything))
    block.groups.extend(groups)
    return block
