"""Running a cable cell, or a population of one morphology."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_array,
    as_numbers,
    common_shape,
    require,
    shape_of,
    unknown,
)
from neurocy._core.cable.cells import Cable, CableWorker
from neurocy._resources import default_threads, require_memory
from neurocy._running.clock import Clock, check_resolves, choose_dt, count_steps
from neurocy._running.errors import (
    Failure,
    instability,
    interruption,
    refuse_nan_traces,
)
from neurocy._running.groups import noise
from neurocy._running.groups.cable_layout import CablePlan
from neurocy._running.groups.cable_start import starting_state
from neurocy._running.groups.point import checked_terms
from neurocy._running.options import Options, check_options
from neurocy._running.results.cable import CableResult, CableState, recorded_places
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.schedules.apart import Chunks
from neurocy._running.selection import Recorder
from neurocy._span import Span
from neurocy.cable._cell import CableCell
from neurocy.cable._inputs import Input, SynapticInput, VoltageClamp, as_inputs
from neurocy.cable._morphology import Site

METHODS = ("implicit", "backward_euler")


class CableSetup(NamedTuple):
    """A run of cable cells with every choice made."""

    model: CableCell
    stimulus: dict[Site, tuple[Input, ...]]
    recorder: Recorder
    start: CableState | Mapping[str, Numbers]
    shape: Shape
    options: Options
    method: str
    clock: Clock


def settle(
    cell: CableCell, stimulus: Any, record: Any, initial: Any, common: tuple[Any, ...]
) -> CableSetup:
    """Check a run's arguments; `common` has those of `check_options`."""
    placed = as_inputs(stimulus, cell.morphology)
    inputs = [(site, item) for site, items in placed.items() for item in items]
    recorder = record if isinstance(record, Recorder) else Recorder(record)
    earlier, given = _split_initial(initial, cell)
    options = check_options(earlier, *common, methods=METHODS)
    dt = _step(cell, [item for _, item in inputs], recorder, options)
    clock = Clock(dt) if earlier is None else earlier._clock.with_dt(dt)
    shapes = {
        f"input {k + 1}, at {site}": x.shape for k, (site, x) in enumerate(inputs)
    }
    shapes |= {f"initial[{name!r}]": shape_of(value) for name, value in given.items()}
    shapes |= {"the cell": cell.shape, "initial": earlier.shape if earlier else ()}
    shape, method = common_shape(shapes), options.method or METHODS[0]
    start = earlier or given
    return CableSetup(cell, placed, recorder, start, shape, options, method, clock)


def cell_bytes(setup: CableSetup) -> int:
    """Estimate the memory of one cell's state and parameters."""
    sheets, inputs = setup.model._sheets, sum(map(len, setup.stimulus.values()))
    return 8 * (
        sum(len(s.nodes) * (len(s.model.states) + 3) for s in sheets) + 10 * inputs
    )


def advance(setup: CableSetup, span: Span | None = None) -> CableResult:
    """Take all cells to the end of their run, or a span whose own `start` is given."""
    cell, placed, recorder, _, shape, options, method, clock = setup
    inputs = [(site, item) for site, items in placed.items() for item in items]
    span, shape = (span, (span.size,)) if span else (Span.all(shape), shape)
    cells, nodes, dt = span.size, len(cell._mesh.parents), clock.dt
    steps = count_steps(options.duration, dt, "duration")
    require_memory(
        4 * cells * cell_bytes(setup),
        f"A population of shape {shape} with {nodes:,} compartments each",
        "Simulate fewer at once.",
    )
    watched = np.append(
        cell.morphology.soma_fraction, recorded_places(cell, recorder)[0]
    )
    everywhere = recorder.at == "all"
    layout = CablePlan(cell, inputs, span, clock, options.seed, watched, everywhere)
    start = starting_state(layout, setup.start, shape, clock, options)
    traces = _SiteTraces(layout, recorder, shape, steps, dt)
    host = layout.population([])
    layout.noise.attach(host, (cells,))
    timing = dict(first_step=clock.step, first_lag=start._lag)
    cable = Cable(
        host,
        layout.plan | traces.plan | timing | {"second_order": method == METHODS[0]},
    )
    chunks = Chunks(
        host,
        start._rows,
        clock.step,
        options.threads or (default_threads() if cells > 1 else 1),
        lambda population: CableWorker(population, cable),
        block_cells=1,
        cost=nodes,
    )
    failure, interrupted = chunks.watch(clock.step + steps, dt, options.progress)

    step, carried, *_ = chunks.reached
    late = CableWorker(host, cable).sample(carried, step)
    done = step - clock.step
    duration = options.duration if done == steps else done * dt
    crossings = Spikes(*chunks.spikes(), (*shape, len(watched)), clock.t, duration)
    end, arrays = start._moved(carried, step), traces.finish(done)
    result = CableResult(cell, placed, recorder, method, start, end, crossings, arrays)
    if interrupted:
        raise interruption(result)
    if problem := failure or (late and Failure(*late)):
        states = [name for sheet in cell._sheets for name in sheet.model.states]
        raise instability(problem, result, states)
    refuse_nan_traces(result)
    return result


def _membrane_speed(cell: CableCell) -> float:
    """Return the inverse of the shortest time constant of a membrane at its start."""
    models = (sheet.smooth for sheet in cell._sheets)
    return max(float(np.max(noise.at_start(m, m._equations())[0])) for m in models)


def _step(
    cell: CableCell, inputs: list[Any], recorder: Recorder, options: Options
) -> float:
    longest, terms = cell.default_dt, []
    for item in inputs:
        if isinstance(item, SynapticInput):
            while longest > max(item.synapse._shortest_time() / 2, 1e-3):
                longest /= 2
        elif isinstance(item, VoltageClamp):
            terms += item.command._terms()
        else:
            terms += checked_terms(item, cell)  # type: ignore[arg-type]
    frequency = max((term.highest_frequency for term in terms), default=0.0)
    speed = _membrane_speed(cell) if noise.is_drawn(terms) else 0.0
    if noise.draw_length(terms, speed, longest) > noise.LONGEST_DRAW:
        while noise.draw_length(terms, speed, longest) > noise.SHORTENED_DRAW:
            longest /= 2
    dt = options.dt or choose_dt(longest, frequency, options.duration, recorder.every)
    check_resolves(dt, frequency)
    if noise.draw_length(terms, speed, dt) > 2 * noise.LONGEST_DRAW:
        raise ValueError(
            f"dt={dt:g} ms cannot resolve noise on a membrane with a time constant of "
            f"{1 / speed:.3g} ms. Use at most {0.5 / speed:.3g} ms, or leave dt out."
        )
    # The solver divides capacitances by the step.
    require(dt >= 1e-100, dt, "A cable cell's dt and duration", "at least 1e-100 ms")
    return dt


def _split_initial(
    initial: Any, cell: CableCell
) -> tuple[CableState | None, dict[str, Numbers]]:
    if isinstance(initial, CableState):
        return initial, {}
    if isinstance(initial, Result):
        raise TypeError("initial is a Result; to continue it, pass run.state")
    if not isinstance(initial, Mapping | None):
        raise TypeError(
            "initial must be a cable cell's run.state, or map state names to values as "
            f"in {{'v': -70}}; got {type(initial).__name__}"
        )
    states = [name for sheet in cell._sheets for name in sheet.model.states]
    for name, value in (initial or {}).items():
        if (
            as_array(value, f"initial[{name!r}]").shape[:1]
            == (len(cell._mesh.parents),)
            > (2,)
        ):
            warnings.warn(
                f"initial[{name!r}] is taken as a value per cell of a population, not "
                "per compartment. To go on from a run, pass its whole state.",
                stacklevel=4,
            )
        if name not in states:
            raise ValueError(unknown("CableCell state", name, states))
    return None, {
        n: as_numbers(x, f"initial[{n!r}]") for n, x in (initial or {}).items()
    }


class _SiteTraces:
    """The samples of one run, while the engine writes them."""

    def __init__(
        self, layout: CablePlan, recorder: Recorder, shape: Shape, steps: int, dt: float
    ) -> None:
        cell, names = layout.cell, recorder.variables
        for name in names:
            if name not in cell.variables:
                raise ValueError(unknown("CableCell variable", name, cell.variables))
        places, self._axis = recorded_places(cell, recorder)
        self._every = recorder._stride(dt)
        cells = recorder._recorded_cells(shape)
        distinct, order = np.unique(cells, return_inverse=True)
        self._cells, self._order = cells.shape, order.reshape(-1)
        columns = np.full(math.prod(shape), -1, np.int64)
        columns[distinct] = np.arange(len(distinct))
        size = (-(-steps // self._every) + 1, len(places), len(distinct))
        require_memory(
            8 * len(names) * size[0] * size[1] * cells.size,
            f"Recording {', '.join(names)} at {size[1]:,} sites of {cells.size:,} "
            f"cells at {size[0]:,} times",
            "Record less with nc.Recorder(variables, every=..., at=..., cells=...).",
        )
        self._arrays = {name: np.empty(size) for name in names}
        self.plan = dict(
            probes=[layout.probes(name, places) for name in names],
            traces=list(self._arrays.values()),
            columns=columns,
            every=self._every,
            detectors=layout.probes("v", layout.watched),
            thresholds=layout.thresholds(layout.watched),
        )

    def finish(self, steps: int) -> dict[str, Floats]:
        """Return the traces of a run that took so many steps."""
        rows = -(-steps // self._every) + 1
        in_order = np.array_equal(self._order, np.arange(len(self._order)))
        return {
            name: array[:rows, :, slice(None) if in_order else self._order].reshape(
                rows, *self._axis, *self._cells
            )
            for name, array in self._arrays.items()
        }
