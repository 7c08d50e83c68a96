from typing import Any

from neurocy._checks import Integers

def pairwise(
    cursors: Integers, out: Any, targets: int, p: float, skip_self: bool, seed: int
) -> None: ...
def fixed_in_degree(
    cursors: Integers,
    out: Any,
    targets: int,
    degree: int,
    skip_self: bool,
    seed: int,
    taken_by: Any,
) -> None: ...
