from typing import final

from typing_extensions import disjoint_base

from neurocy._core.links.records import LinkLayout
from neurocy._core.point.population import _Floats, _Integers

LONGEST_EPOCH: int
CARRIERS: dict[str, int]
FAILURES: dict[int, str]
MOST_STEPS: int

@disjoint_base
class Member: ...

@final
class Together:
    def __new__(
        cls,
        groups: list[Member],
        links: list[LinkLayout],
        threads: int,
        dt: float,
        origin: float,
        step: int,
    ) -> Together: ...
    @property
    def step(self) -> int: ...
    def limit_spikes(self, most: int) -> None: ...
    def advance(
        self, last: int, seconds: float
    ) -> list[tuple[str, int, int, int, float, int]]: ...
    def spike_count(self, group: int) -> int: ...
    def write_spikes(self, group: int, times: _Floats, cells: _Integers) -> None: ...
    def under_way(self, link: int) -> tuple[int, list[tuple[int, int, int, float]]]: ...
