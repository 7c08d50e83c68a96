"""What a function reads from outside itself, as its bytecode tells."""

from __future__ import annotations

import collections
import contextlib
import dis
import types
from collections.abc import Iterator
from typing import Any

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF")
_LOADS_FROM_DICT = ("LOAD_FROM_DICT_OR_GLOBALS", "LOAD_FROM_DICT_OR_DEREF")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_PADDING = ("EXTENDED_ARG", "PUSH_NULL")
_ADDING = (("append",), ("extend",), ("add",))


def instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """Go through some code, and then through that which is defined inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from instructions(constant)


def enclosed(function: types.FunctionType) -> dict[str, Any]:
    """Return the variables of a function's closure."""
    found = {}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    for name, cell in cells:
        with contextlib.suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    return found


class Reading:
    """The code of a function, and of those that are defined inside it."""

    def __init__(self, function: types.FunctionType) -> None:
        self._function = function
        steps = instructions(function.__code__)
        self._steps = [step for step in steps if step.opname not in _PADDING]

    def names(self) -> set[str]:
        """Give every name and string that it mentions."""
        return {step.argval for step in self._steps if isinstance(step.argval, str)}

    def imports(self) -> Iterator[str]:
        """Give the modules that it imports, with the dots of a relative import."""
        for j, step in enumerate(self._steps):
            if step.opname == "IMPORT_NAME":
                level, members = (s.argval for s in self._steps[j - 2 : j])
                yield (name := "." * level + step.argval)
                dot = "." if step.argval else ""
                yield from (f"{name}{dot}{member}" for member in members or ())

    def variables(self) -> Iterator[tuple[str, Any, tuple[str, ...]]]:
        """Give each use of an outer variable: name, value, and the attributes after it.

        The function's own counters and logs are left out.
        """
        uses = collections.defaultdict(list)
        steps, closure = self._steps, enclosed(self._function)
        for j, step in enumerate(steps):
            if step.opname in _LOADS + _LOADS_FROM_DICT:
                end = j + 1
                while steps[end].opname in _ATTRIBUTES:
                    end += 1
                chain = tuple(s.argval for s in steps[j + 1 : end])
                counted = steps[j - 1].argval == "len" and not chain
                uses[step.argval, "DEREF" in step.opname].append((chain, counted))
        for (name, is_enclosed), found in uses.items():
            scope = closure if is_enclosed else self._function.__globals__
            if name not in scope or self._is_counter(name, value := scope[name]):
                continue
            read = {chain for chain, counted in found if not counted}
            is_log = isinstance(value, list | set | collections.deque) and read
            if not (is_log and read.issubset(_ADDING)):
                yield from ((name, value, c) for c in sorted({c for c, _ in found}))

    def _is_counter(self, name: str, value: object) -> bool:
        sources = {
            before.argrepr
            for before, step in zip(self._steps, self._steps[1:], strict=False)
            if step.opname in ("STORE_GLOBAL", "STORE_DEREF") and step.argval == name
        }
        return isinstance(value, int | float) and bool(sources & {"+=", "-="})
