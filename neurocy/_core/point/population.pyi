from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Column: TypeAlias = float | _Floats
_Term: TypeAlias = tuple[str, list[_Column], _Floats | None, _Floats | None]

BLOCK_CELLS: int
METHODS: dict[str, int]
QUANTITIES: dict[str, int]
SHAPES: dict[str, int]
TRAITS: dict[str, int]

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
    @property
    def block_bytes(self) -> int: ...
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
        first_step: int,
        every: int,
    ) -> None: ...
    def sample(self, carried: _Floats, step: int, row: int) -> None: ...

@disjoint_base
class BlockMemory:
    def __new__(cls, population: Population, *_rest: Any) -> Self: ...
