from typing import Any, final

from neurocy._core.point.population import Population, _Column, _Floats, _Integers

LONGEST_EPOCH: int
CARRIERS: dict[str, int]

@final
class Together:
    def __new__(
        cls,
        groups: list[tuple[Population, _Floats, Any, _Column]],
        links: list[dict[str, Any]],
        threads: int,
        step: int,
    ) -> Together: ...
    @property
    def step(self) -> int: ...
    def limit_spikes(self, most: int) -> None: ...
    def advance(
        self, last: int, seconds: float
    ) -> list[tuple[int, int, int, int, str, float]]: ...
    def spike_count(self, group: int) -> int: ...
    def write_spikes(self, group: int, times: _Floats, cells: _Integers) -> None: ...
    def under_way(self, link: int) -> tuple[int, list[tuple[int, int, int, float]]]: ...
