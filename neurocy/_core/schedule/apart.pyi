from typing import Any

from typing_extensions import disjoint_base

from neurocy._core.point.population import BlockMemory, _Floats, _Integers

MOST_STEPS: int
FAILURES: dict[int, str]

def merge_spikes(workers: list[Worker], times: _Floats, cells: _Integers) -> None: ...

@disjoint_base
class Worker(BlockMemory):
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
