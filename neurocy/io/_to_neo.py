"""A run as Neo objects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from neurocy._running.result import Result
from neurocy.io._exporting import Trace, description, sampling_interval, span, traces
from neurocy.io._extras import import_extra

neo = import_extra("neo", "to_neo")
pq = import_extra("quantities", "to_neo")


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
        signal=trace.table.copy(),  # Neo's objects are changed in place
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


def as_block(parts: Mapping[str, Result], seed: int) -> Any:
    """Put all populations into one segment, and each into a group of its own."""
    block, segment = neo.Block(name="neurocy", seed=seed), neo.Segment()
    block.segments.append(segment)
    for name, run in parts.items():
        labels = {"population": name} if name else {}
        start, stop = (time * pq.ms for time in span(run))
        trains = [
            neo.SpikeTrain(times, stop, pq.ms, t_start=start, cell=cell, **labels)
            for cell, times in enumerate(run.spikes)
        ]
        signals = [_signal(run, trace, labels) for trace in traces(run)]
        segment.spiketrains.extend(trains)
        segment.add(*signals)
        if name:
            block.groups.append(
                neo.Group([*trains, *signals], name, **description(run))
            )
        else:
            block.annotate(**description(run))
    return block
