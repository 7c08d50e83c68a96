from typing import final

from neurocy._core.point.population import Population, _Column, _Floats
from neurocy._core.schedule.together import Member

@final
class PointMember(Member):
    def __init__(
        self, population: Population, carried: _Floats, input_gain: _Column
    ) -> None: ...
