from typing import Any, final

from neurocy._checks import Floats, Integers

@final
class Units:
    def __new__(
        cls,
        starts: Integers,
        sources: Any,
        weights: Floats,
        thresholds: Floats,
        sends: Floats,
        table: Any,
        noise: float,
        seed: int,
    ) -> Units: ...
    def advance(
        self,
        states: Any,
        spare: Any,
        order: Any,
        out: Any,
        first: int,
        last: int,
        every: int,
    ) -> None: ...
