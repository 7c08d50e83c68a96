"""What the driver, the schedules, the links and sweeps ask of any group."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from neurocy._checks import Floats, Integers, Numbers, Shape, common_shape, shape_of
from neurocy._running.clock import Clock
from neurocy._running.errors import Failure
from neurocy._running.options import Options
from neurocy._running.results.result import Result
from neurocy._running.results.spikes import Spikes
from neurocy._running.selection import Recorder, Selection
from neurocy._running.snapshot import State
from neurocy._span import Span
from neurocy.stimuli._base import Term

if TYPE_CHECKING:
    from neurocy._core.schedule.apart import Worker
    from neurocy._core.schedule.together import Member


class Ports:
    """What links bring to a group. They fill it in before the step is chosen."""

    def __init__(self) -> None:
        self.fed = False  # with currents or conductances
        self.conducting = False
        self.jumps = False
        self.noisy = False  # noise from elsewhere reaches it
        self.junctions: Numbers = 0.0  # each cell's sum of their conductances
        self.variables: dict[str, str] = {}  # that can be recorded, with their units


class Group:
    """Cells of one kind, in four stages: checked, `choose`, `build` and `result`.

    Attributes
    ----------
    earlier : State or None
        What it continues.
    given : mapping
        Otherwise, the starting values that were given.
    terms : list of Term
        Of all its stimuli.
    rows : ndarray
        After `build`, the start as the kernels carry it, with a column per cell.
    """

    methods: ClassVar[Collection[str]]
    block_cells: ClassVar[int]  # how many cells the kernels take at once
    _state_type: ClassVar[type[State]]
    name: str | None = None  # in a network
    cost = 1  # of a cell's step, in those of a point cell
    stimulus: Any
    terms: list[Term]
    rows: Floats
    start: State

    def __init__(self, model: Any, stimulus: Any, record: Any, initial: Any) -> None:
        self.model, self.ports = model, Ports()
        shapes = self._take_stimulus(stimulus)
        self.frequency = max([0.0, *(term.highest_frequency for term in self.terms)])
        self.recorder = record if isinstance(record, Recorder) else Recorder(record)
        if isinstance(initial, Result):
            raise TypeError("initial is a Result; to continue it, pass run.state")
        self.earlier: State | None = None
        self.given: Mapping[str, Numbers] = {}
        if type(initial) is self._state_type:
            self.earlier, shapes["initial"] = initial, initial.shape
        elif initial is not None:
            self.given = self._checked_values(initial)
            shapes |= {f"initial[{n!r}]": shape_of(x) for n, x in self.given.items()}
        self.shape = common_shape(shapes)

    def _take_stimulus(self, stimulus: Any) -> dict[str, Shape]:
        """Set `stimulus` and `terms`; name the shapes that they and the model have."""
        raise NotImplementedError

    def _checked_values(self, initial: Any) -> dict[str, Numbers]:
        """Check starting values."""
        raise NotImplementedError

    @property
    def state_names(self) -> Sequence[str]:
        """The states, as the kernels number them in a failure."""
        raise NotImplementedError

    def longest_dt(self) -> float:
        """Return how long a default step may be, besides the model's own."""
        return math.inf

    def check_step(self, dt: float, method: str | None) -> None:
        """Refuse a step at which the run would be wrong."""

    def choose(self, options: Options, clock: Clock, steps: int) -> None:
        """Make the choices that must be the same for any `chunk`."""
        self.options, self.clock, self.steps = options, clock, steps
        self.method = self._method(options.method)
        self.selection = self._selection()

    def _method(self, asked: str | None) -> str:
        raise NotImplementedError

    def _selection(self) -> Selection:
        raise NotImplementedError

    def build(self) -> None:
        """Make the kernels' objects and the traces, and fill `rows` and `start`."""
        raise NotImplementedError

    def _snapshot(self, rows: Floats, step: int) -> State:
        """Name what the kernels carry."""
        raise NotImplementedError

    def _state(
        self, arrays: dict[str, Floats], labels: dict[str, Any], step: int
    ) -> State:
        options, (dt, _, *origin) = self.options, self.clock
        clock, asked = Clock(dt, step, *origin), (options.dt, options.method)  # type: ignore[arg-type]
        return self._state_type(self.shape, arrays, labels, clock, options.seed, asked)

    def _last_sample(self, rows: Floats, step: int) -> None:
        raise NotImplementedError

    def result(
        self, step: int, duration: float, rows: Floats, spikes: tuple[Floats, Integers]
    ) -> Result:
        """Wrap up a run that has reached `step`."""
        self._last_sample(rows, step)
        shape = (*self.shape, *self.selection.detectors)
        return self.wrap(
            self.start,
            self._snapshot(rows, step),
            Spikes(*spikes, shape, self.clock.t, duration),
            self.selection.traces(step - self.clock.step),
        )

    def wrap(
        self, start: State, end: State, spikes: Spikes, traces: dict[str, Floats]
    ) -> Result:
        """Return the result that has these parts."""
        raise NotImplementedError

    def late_failure(self, result: Result) -> Failure | None:
        """Look at the end of a run for what the kernels could not see on the way."""
        return None

    # Running alone, and in sweeps.

    def worker(self) -> Worker:
        """Make what one thread needs in order to take blocks through time."""
        raise NotImplementedError

    def state_bytes(self) -> int:
        """Estimate the memory of one cell's state."""
        raise NotImplementedError

    def chunk(self, span: Span, recorder: Recorder) -> Self:
        """Return some of the cells, chosen but not built; they run as in the whole."""
        raise NotImplementedError

    def shown_model(self, span: Span) -> Any:
        """Return the model as a `chunk`'s result shows it."""
        return self.model

    # The ports: a group that has these two can be linked.

    def member(self, rows: Floats) -> Member:
        """Return the kernels' handle for a network, which changes `rows` as it runs."""
        raise NotImplementedError

    def voltage(self) -> Floats:
        """Return the starting voltages that graded links follow."""
        raise NotImplementedError
