"""Users' own point neurons."""

from __future__ import annotations

import functools
import inspect
import numbers
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NoReturn, dataclass_transform

import numpy as np

from neurocy._checks import Numbers, as_numbers, as_positive, brief, unknown
from neurocy._tape import graph
from neurocy._tape.formula import NAN_ADVICE
from neurocy._tape.graph import Node
from neurocy._tape.point_cell import CURRENT, PointCell, cell_mechanism
from neurocy._tape.symbols import Symbol, as_node, symbol
from neurocy._tape.tracing import Namespace, by_name, require_no_draws
from neurocy._values import REQUIRED, parameter, setting
from neurocy.models._base import UNKNOWN_SCALE, Sizes, Variable
from neurocy.models._sizes import find_scales, tiny_size
from neurocy.models._traced import TracedModel
from neurocy.stimuli._base import Term

_FOR_NOISE = (
    "For noise, add nc.WhiteNoise or nc.OUNoise to the stimulus. For cells that "
    "differ, draw an array and give it as a parameter."
)


def _field(name: str, annotation: object, default: Any) -> Any:
    """Make a parameter of an annotated attribute, or a setting if it is no quantity."""
    declared = getattr(annotation, "__name__", annotation)
    numeric = isinstance(default, numbers.Real | np.ndarray) or default is REQUIRED
    if declared in ("bool", "str") or isinstance(default, bool) or not numeric:
        return setting(lambda value, name: value, default=default)
    field = parameter("", default=default, at_least=0 if name == "t_ref" else None)
    if declared == "int":
        convert = field.convert
        field.convert = lambda x, name: x if type(x) is int else convert(x, name)
    return field


@dataclass_transform(kw_only_default=True, frozen_default=True)
class CustomModel(TracedModel):
    """The base of your own point neurons; no compiler is needed.

    Annotated class attributes are the parameters, and any may be given as an array. One
    named ``t_ref`` holds v for that many ms after a spike. Define `initial` and
    `derivatives`, and if needed `threshold`, `reset` and `derived`.

    The methods are called before a run, with stand-ins for the states, and the
    arithmetic that they do is compiled. So they may use operators, NumPy's elementwise
    functions, ``np.where``, `exprel`, `neurocy.rates` and `neurocy.biophysics`, but
    cannot branch on a state, and only `initial` may draw random numbers. A rate typed
    as ``x / (exp(x) - 1)`` is recognised, and is right at 0.

    Attributes
    ----------
    current_unit : str
        Set it to label figures and to refuse waveforms in another unit.
    variable_units : mapping
        Set it to label figures; by default v is in mV.
    default_dt : float
        0.025 ms unless set.

    Examples
    --------
    >>> import neurocy as nc
    >>> class MyLIF(nc.CustomModel):
    ...     tau: float = 10.0
    ...
    ...     def initial(self):
    ...         return {"v": 0.0}
    ...
    ...     def derivatives(self, s, current):
    ...         return {"v": (current - s.v) / self.tau}
    ...
    ...     def threshold(self, s):
    ...         return s.v - 15
    ...
    ...     def reset(self, s):
    ...         return {"v": 0.0}
    >>> nc.simulate(MyLIF(tau=[5, 10]), 20, duration=100).spikes.counts
    array([14,  7])
    """

    current_unit = ""
    default_dt = 0.025
    variable_units: ClassVar[Mapping[str, str]] = MappingProxyType({"v": "mV"})

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls)
        # A subclass may change a default without repeating the annotation.
        annotations |= {
            n: "" for n in cls._fields if n in vars(cls) and n not in annotations
        }
        for name, annotation in annotations.items():
            reserved = name.startswith("_") or name in _SETTINGS
            if reserved or "ClassVar" in str(annotation):
                continue
            if hasattr(CustomModel, name):
                raise TypeError(f"{name} is taken by CustomModel; rename the parameter")
            setattr(cls, name, _field(name, annotation, vars(cls).get(name, REQUIRED)))
        as_positive(cls.default_dt, f"{cls.__name__}'s default_dt")
        super().__init_subclass__()

    def initial(self) -> Mapping[str, Any]:
        """Name the states and give their starting values. One must be ``"v"``.

        None stands for a gate's steady state at the starting voltage.
        """
        self._lacks("initial(self), returning for instance {'v': -65.0}")

    def derivatives(self, s: Any, current: Any) -> Mapping[str, Any]:
        """Give each state's derivative per ms, from the states and the stimulus."""
        self._lacks("derivatives(self, s, current), returning {'v': ..., ...}")

    def threshold(self, s: Any) -> Any:
        """Give what rises through zero at a spike; without it there are no spikes."""
        return None

    def reset(self, s: Any) -> Mapping[str, Any] | None:
        """Give the states that a spike changes, from their values at the spike."""
        return None

    def derived(self, s: Any, current: Any) -> Mapping[str, Any]:
        """Give further quantities that a run can record."""
        return {}

    def _lacks(self, method: str) -> NoReturn:
        raise TypeError(f"{type(self).__name__} must define {method}")

    @functools.cached_property
    def _initial(self) -> dict[str, Numbers | None]:
        owner = type(self).__name__
        try:
            with np.errstate(all="ignore"):
                given = by_name(self.initial(), f"{owner}.initial")
        except ZeroDivisionError as error:
            raise ValueError(
                f"{owner}.initial divides by zero. {NAN_ADVICE}"
            ) from error
        if given.get("v") is None or "stimulus" in given:
            raise ValueError(
                f"{owner}.initial must give the membrane potential as 'v', and no "
                f"state can be named 'stimulus'; got {brief(given)}"
            )
        values: dict[str, Numbers | None] = dict.fromkeys(["v", *given])
        for name, value in given.items():
            if value is not None:
                try:
                    values[name] = as_numbers(value, f"{owner}'s initial {name}")
                except ValueError as error:
                    raise ValueError(f"{error}. {NAN_ADVICE}") from None
        return values

    def _nodes(self, given: object, method: str, of_states: bool) -> dict[str, Node]:
        label, nodes = f"{type(self).__name__}.{method}", {}
        for name, value in by_name(given, label).items():
            if of_states and name not in self._initial:
                problem = unknown("state", name, self._initial)
                raise ValueError(f"{label}: {problem} States are named by initial().")
            if not of_states and name in (*self._initial, "stimulus"):
                raise ValueError(f"{label}: the name {name!r} is taken; choose another")
            nodes[name] = as_node(value, f"{label}'s {name!r}")
        return nodes

    def _trace(self) -> PointCell:
        owner = type(self).__name__
        s, current = Namespace(self._initial), symbol(CURRENT)
        slopes = self.derivatives(s, current)
        rates = self._nodes(slopes, "derivatives", True)
        for name in self._initial.keys() - rates.keys():
            raise ValueError(
                f"{owner}.derivatives lacks the state {name!r}. Add {name!r}: ... to "
                "its dict, with 0 if it changes only at spikes."
            )
        excess, reset = self.threshold(s), self.reset(s)
        t_ref = as_numbers(getattr(self, "t_ref", 0.0), f"{owner}'s t_ref")
        if excess is None and (reset is not None or np.any(t_ref)):
            self._lacks("threshold(self, s) for its reset or t_ref to act")
        is_expression = isinstance(excess, Symbol) and not excess.is_condition
        if excess is not None and not is_expression:
            raise TypeError(
                f"{owner}.threshold must return an expression that rises through zero, "
                "such as s.v - 30, and not a level or a condition such as s.v > 30"
            )
        derived = self.derived(s, current)
        mechanism = cell_mechanism(
            {name: rates[name] for name in self._initial},
            self._nodes(derived, "derived", False),
            None if excess is None else excess.node,
            None if reset is None else self._nodes(reset, "reset", True),
        )
        self._check_shapes(cell := PointCell(mechanism, t_ref))
        for name, first, *given in (
            ("derivatives", slopes, s, current),
            ("threshold", excess, s),
            ("reset", reset, s),
            ("derived", derived, s, current),
        ):
            label = f"{owner}.{name}"
            require_no_draws(getattr(self, name), given, first, label, _FOR_NOISE)
        return cell

    def _as_data(self, dt: float) -> CustomModel:
        from neurocy.models._stored import StoredModel

        return StoredModel._of(self)

    def _check_shapes(self, cell: PointCell) -> None:
        nodes = graph.in_order(cell.mechanism.roots())
        constants = [node.value for node in nodes if node.operation == "constant"]
        constants += [*self._initial.values(), cell.t_ref]
        for value in constants:
            try:
                if np.ndim(value):
                    np.broadcast_to(value, self.shape)
            except ValueError:
                raise ValueError(
                    f"{type(self).__name__} uses an array of shape {np.shape(value)}, "
                    f"but its parameters have shape {self.shape}. Make it a parameter, "
                    "or give starting values with simulate(initial=...)."
                ) from None

    def _measured(self, current: float | None) -> Sizes:
        start = [0.1 if value is None else value for value in self._initial.values()]
        scales = find_scales(self._equations(), start, self.shape, current)
        return {
            name: Variable(self.variable_units.get(name, ""), scale)
            for name, scale in zip(self._initial, scales, strict=True)
        }

    @functools.cached_property
    def _variables(self) -> Sizes:
        return self._measured(None)

    def _sizes_under(self, terms: list[Term]) -> Sizes:
        unsized = any(x.scale == UNKNOWN_SCALE for x in self._variables.values())
        current = tiny_size(terms) if unsized else None
        return self._measured(current) if current else self._variables

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the state variables; the first is the membrane potential."""
        return tuple(self._initial)

    def _state_variables(self) -> Mapping[str, Variable]:
        return self._variables

    def _derived_units(self) -> Mapping[str, str]:
        names = self._system.mechanism.outputs
        return {name: self.variable_units.get(name, "") for name in names}

    def _is_gate(self, name: str) -> bool:
        """Tell whether a state relaxes linearly to a value that v alone sets."""
        linear = name not in graph.inputs_of(self._system.slopes[name])
        decays = graph.scalar(self._system.slopes[name]) != 0
        driven = graph.inputs_of(self._system.mechanism.rates[name]) == {"v", name}
        return name != "v" and linear and decays and driven

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        start = {}
        for name, value in self._initial.items():
            if (value is None or "v" in given) and self._is_gate(name):
                continue
            if value is None:
                raise ValueError(
                    f"{type(self).__name__}.initial must give {name!r} a value: None "
                    "is for gates, whose derivative is linear in them and depends on v "
                    "only"
                )
            start[name] = value
        return start


_SETTINGS = ("current_unit", "default_dt", "variable_units")
