"""The built-in models, a module for each family. They load when first used."""

import functools
from collections.abc import Iterator
from importlib import import_module
from typing import Any

_FAMILIES = {
    "firing": ("LIF", "QuadraticIF", "Izhikevich"),
    "upswing": ("ExponentialIF", "AdEx"),
    "planar": ("PersistentSodium", "INapIK", "MorrisLecar"),
    "polynomial": ("FitzHughNagumo", "HindmarshRose"),
    "squid": ("HodgkinHuxley", "HodgkinHuxley3D", "HodgkinHuxley2D"),
}


def _names(fields: dict[str, Any]) -> Iterator[str]:
    for key, value in fields.items():
        yield from _names(value) if isinstance(value, dict) else [key]


@functools.cache
def fixed_size(struct: str) -> tuple[bytes, tuple[str, ...]]:
    """Return the kernel of a struct of parameters, and those parameters in order."""
    (family,) = (name for name, structs in _FAMILIES.items() if struct in structs)
    kernel, fields = import_module(f"{__name__}.{family}").KERNELS[struct]
    return kernel, tuple(_names(fields))


def any_size(module: str, code: bytes) -> bytes:
    """Return the kernel of a model whose `code`, as int32 bytes, gives its size."""
    kernel: bytes = import_module(f"{__name__}.{module}").bind(code)
    return kernel
