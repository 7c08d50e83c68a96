from typing import final

from neurocy._core.cable.records import CableLayout
from neurocy._core.point.population import Population, _Floats
from neurocy._core.schedule.apart import Worker

QUANTITIES: dict[str, int]
SOURCES: dict[str, int]
INPUT_STATES: int

@final
class Cable:
    def __new__(cls, host: Population, plan: CableLayout) -> Cable: ...

@final
class CableWorker(Worker):
    def __init__(self, _host: Population, cells: Cable) -> None: ...
    def sample(
        self, carried: _Floats, step: int
    ) -> tuple[str, int, int, int, float] | None: ...
