"""What `simulate` returns."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from neurocy._checks import Floats, Shape, is_among, unknown
from neurocy._resources import require_memory
from neurocy._running.results.output import Output
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder
from neurocy._running.snapshot import State
from neurocy._values import DictCopy
from neurocy.models import Model
from neurocy.stimuli import Stimulus

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Output):
    """A finished run. ``run["v"]`` is a recorded variable, with time first.

    `simulate`, `sweep` and `load` return it; it is not constructed directly.

    Attributes
    ----------
    spikes : Spikes
        Times, cells, counts, rates and intervals.
    initial, state : State
        The start and the end. Either can be given as ``simulate(initial=...)``, to
        repeat the run or to continue it.
    model : Model
    stimulus : Stimulus
    recorder : Recorder
    method : str
        The method that was used.
    """

    model: Model
    stimulus: Stimulus
    recorder: Recorder
    method: str
    initial: State
    state: State
    spikes: Spikes
    _crossings: Spikes  # all that were found; a cable has more than one site
    _traces: dict[str, Floats]
    _synaptic: dict[str, str]
    _network_seed: int | None  # from which the state's own is derived
    _population: str | None = None  # its name in a network

    def __init__(
        self,
        model: Model,
        stimulus: Stimulus,
        recorder: Recorder,
        method: str,
        initial: State,
        state: State,
        spikes: Spikes,
        traces: dict[str, Floats],
        synaptic: Mapping[str, str] | None = None,
        network_seed: int | None = None,
    ) -> None:
        vars(self).update(
            model=model,
            stimulus=stimulus,
            recorder=recorder,
            method=method,
            initial=initial,
            state=state,
            spikes=spikes,
            _crossings=spikes,
            _traces=traces,
            _synaptic=dict(synaptic or {}),
            _network_seed=network_seed,
        )

    @functools.cached_property
    def t(self) -> Floats:
        """The time of each sample in ms, from the start of the run to its end."""
        first, last = self.initial._clock.step, self.state._clock.step
        every = self.recorder._stride(self.dt)
        require_memory(
            8 * (last - first) // every,
            "The array of all times",
            "The run began at run.initial.t and ended at run.state.t.",
        )
        times = np.arange(first, last + every, every, dtype=float)
        times[-1] = last
        times *= self.dt
        times += self.initial._clock.origin
        return times

    @property
    def duration(self) -> float:
        """The length of the run in ms."""
        return self.spikes.duration

    @property
    def seed(self) -> int:
        """The seed that was given, or else drawn; it repeats the run's noise.

        For a population of a network, it is the network's.
        """
        return self.state.seed if self._network_seed is None else self._network_seed

    @property
    def shape(self) -> Shape:
        """The population's shape; ``()`` for a single cell."""
        return self.state.shape

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the recorded variables."""
        return tuple(self._traces)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each recorded variable."""
        units = self.model.units | self._synaptic
        recorded = {name: units[name] for name in self._traces}
        return DictCopy(recorded, "The units are those of the model.")

    def _parts(self) -> dict[str, Result]:
        return {"": self}

    def __getitem__(self, name: str) -> Floats:
        if is_among(name, self._traces):
            return self._traces[name]
        if is_among(name, (*self.model.variables, *self._synaptic)):
            wanted: object = [*self.variables, name]
            if self._population is not None:
                wanted = {self._population: wanted}
            raise KeyError(f"{name!r} was not recorded; simulate with record={wanted}")
        raise KeyError(unknown("recorded variable", name, self._traces))

    def __iter__(self) -> Iterator[str]:
        return iter(self._traces)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the run.

        One cell gets its traces, a panel per unit, above its stimulus. A population
        gets a raster and its mean rate, above its traces: lines for a few cells and
        an image for many.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the main panel, into these axes: the first variable for up to ten
            cells, and otherwise the raster.

        Returns
        -------
        matplotlib.axes.Axes
            The top panel; its ``figure`` holds the others.
        """
        from neurocy.plotting._runs import plot_run

        return plot_run(self, ax)

    def __repr__(self) -> str:
        size = math.prod(self.shape)
        cells = "1 cell" if size == 1 else f"{' × '.join(map(str, self.shape))} cells"
        traces = ", ".join(f"{n} {a.shape}" for n, a in self._traces.items())
        return (
            f"<Result: {self.model!r}, {cells}\n"
            f"  stimulus  {self.stimulus!r}\n"
            f"  time      {self.initial.t:g} to {self.state.t:g} ms, "
            f"dt {self.dt:g}, method {self.method!r}, seed {self.seed}\n"
            f"  spikes    {self.spikes._summary()}\n"
            f"  recorded  {traces or 'spikes only'}>"
        )
