from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Column: TypeAlias = float | _Floats
_Term: TypeAlias = tuple[str, list[_Column], _Floats | None, _Floats | None]

BLOCK_CELLS: int
MOST_STEPS: int
METHODS: dict[str, int]
QUANTITIES: dict[str, int]
SHAPES: dict[str, int]
FAILURES: dict[int, str]
LONGEST_EPOCH: int
CARRIERS: dict[str, int]
SOURCES: dict[str, int]
INPUT_STATES: int

def supported_paths() -> list[str]: ...
def use_driver(capsule: object) -> None: ...
def clock_slack(t: float, dt: float) -> float: ...
def delay_steps(ticks: float, steps_per_tick: float) -> int: ...
def block_bytes(population: Population) -> int: ...
def merge_spikes(workers: list[Worker], times: _Floats, cells: _Integers) -> None: ...

@final
class Population:
    def __new__(
        cls,
        kernel: bytes,
        cells: int,
        gain: _Column,
        parameters: list[_Column],
        code: NDArray[np.int32] | None,
        table: _Floats | None,
    ) -> Population: ...
    @property
    def traits(self) -> int: ...
    @property
    def derived(self) -> int: ...
    def evaluate(
        self, quantity: str, states: _Floats, current: _Column, out: _Floats
    ) -> None: ...
    def set_stepping(
        self,
        method: str,
        dt: float,
        origin: float,
        draw_offset: int,
        seed: int,
        t_ref: _Column,
        limits: list[tuple[float, ...]],
    ) -> None: ...
    def set_noise(
        self,
        parts: int,
        bridged: bool,
        rearming: bool,
        least_fall: _Column,
        most_fall: _Column,
        power: _Column,
    ) -> None: ...
    def number_from(self, first: int) -> None: ...
    def set_stimulus(self, terms: list[_Term]) -> None: ...
    def set_recording(
        self,
        sources: list[int | None],
        traces: list[_Floats],
        cells: _Integers | None,
        columns: _Integers | None,
        first_step: int,
        every: int,
    ) -> None: ...
    def sample(self, carried: _Floats, step: int, row: int) -> None: ...

@disjoint_base
class Worker:
    def __new__(cls, population: Population, *_rest: Any) -> Self: ...
    def advance(
        self,
        before: _Floats,
        after: _Floats,
        first: int,
        last: int,
        first_block: int,
        last_block: int,
        spike_limit: int,
        stop: list[Any],
    ) -> tuple[str, int, int, int, float] | None: ...
    @property
    def spike_count(self) -> int: ...

@final
class Circuit:
    def __new__(
        cls,
        groups: list[tuple[Population, _Floats, Any, _Column]],
        links: list[dict[str, Any]],
        shares: int,
        step: int,
    ) -> Circuit: ...
    @property
    def step(self) -> int: ...
    def limit_spikes(self, most: int) -> None: ...
    def advance(
        self, last: int, seconds: float
    ) -> list[tuple[int, int, int, int, str, float]]: ...
    def spike_count(self, group: int) -> int: ...
    def write_spikes(self, group: int, times: _Floats, cells: _Integers) -> None: ...
    def under_way(self, link: int) -> tuple[int, list[tuple[int, int, int, float]]]: ...

@final
class Cable:
    def __new__(cls, host: Population, plan: dict[str, Any]) -> Cable: ...

@final
class CableWorker(Worker):
    def __init__(self, _host: Population, cells: Cable) -> None: ...
    def sample(
        self, carried: _Floats, step: int
    ) -> tuple[str, int, int, int, float] | None: ...
