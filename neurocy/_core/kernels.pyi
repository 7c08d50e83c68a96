from collections.abc import Callable, Mapping

driver: object
bind: Mapping[str, Callable[[dict[str, float]], tuple[bytes, tuple[str, ...]]]]
