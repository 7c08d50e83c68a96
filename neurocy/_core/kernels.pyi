from collections.abc import Callable, Mapping
from typing import Any

driver: object
bind: Mapping[str, Callable[[object], tuple[bytes, dict[str, Any]]]]

def bind_open(name: str, structure: bytes, table_size: int) -> bytes: ...
def paced(model: bytes) -> bytes: ...

OPERATIONS: dict[str, tuple[int, int]]
TRAITS: dict[str, int]
