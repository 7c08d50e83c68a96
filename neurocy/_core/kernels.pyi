from collections.abc import Callable, Mapping
from typing import Any

driver: object
bind: Mapping[str, Callable[[object], tuple[bytes, dict[str, Any]]]]

def bind_open(name: str, sizes: tuple[int, int, int]) -> bytes: ...
