"""What all point-neuron models share."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from neurocy._checks import (
    Floats,
    Numbers,
    Shape,
    as_numbers,
    brief,
    column,
    common_shape,
    require,
    shape_of,
    unknown,
)
from neurocy._core.point.population import Population
from neurocy._equations import Equations, unflatten
from neurocy._values import Value
from neurocy.stimuli import Stimulus

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from neurocy.stimuli._base import Term


Presets: TypeAlias = Mapping[str, Mapping[str, Any]]
_AS_USUAL = contextlib.nullcontext()


class Variable(NamedTuple):
    """A state or a derived quantity."""

    unit: str
    scale: float = 1.0  # a typical change, which error control measures against
    low: float = -math.inf
    high: float = math.inf
    pace: float = 1.0  # these three count only in paced equations
    fence_low: float = -math.inf
    fence_high: float = math.inf
    drains: bool = False  # it is a pool, whose emptying ends the run


Sizes: TypeAlias = Mapping[str, Variable]
UNKNOWN_SCALE = 1e-3  # small, so that error control errs on the safe side
VOLTAGE = Variable("mV", scale=100.0)
GATE = Variable("", low=0.0, high=1.0)
_LEAST_USUAL = 0.2  # mV or pF; any cell's levels in volts are below it


def largest(value: Numbers) -> float:
    """Return the largest finite magnitude."""
    if isinstance(value, float):
        return abs(value) if math.isfinite(value) else 0.0
    return float(np.abs(value).max(initial=0.0, where=np.isfinite(value)))


def fitted(variable: Variable, level: float) -> Variable:
    """Shrink a scale if a parameter's `level` shows that the cell is in other units."""
    if not 0 < level < _LEAST_USUAL:
        return variable
    # In thousands, so that a cell has the same scale alone as among its like.
    thousands = math.floor(math.log10(level / _LEAST_USUAL) / 3)
    return variable._replace(scale=variable.scale * 1000.0**thousands)


class Protocol(NamedTuple):
    """How to bring out a preset's behaviour; the fields are arguments of `simulate`.

    Attributes
    ----------
    stimulus : Stimulus
    duration : float
        In ms.
    initial : mapping or None
    note : str
        Where preset or protocol depart from the source, and why.
    """

    stimulus: Stimulus
    duration: float
    initial: Mapping[str, float] | None = None
    note: str = ""


class Model(Value):
    """The base of all point-neuron models.

    A model is a frozen set of parameters. Any of them may be an array, which makes
    the model a population; arrays broadcast as in NumPy.

    Attributes
    ----------
    current_unit : str
        The unit of the stimulus; empty where the model is dimensionless.
    default_dt : float
        The time step in ms that `simulate` uses unless given another.
    """

    current_unit: ClassVar[str]
    default_dt: ClassVar[float]
    _presets: ClassVar[Presets] = {}
    _nan_advice: ClassVar[str] = ""
    _memoryless: ClassVar[tuple[str, ...]] = ()  # restart from 0 with new random draws
    _sends_only: ClassVar[bool] = False  # it is a source of spikes
    _restarts: ClassVar[bool] = False  # its states follow from the time alone

    def _state_variables(self) -> Mapping[str, Variable]:
        """Describe the states, in the kernel's order."""
        return {"v": self._voltage}

    def _sizes_under(self, terms: list[Term]) -> Sizes:
        """Describe the states, with what a stimulus shows of their scales."""
        return self._state_variables()

    @functools.cached_property
    def _voltage(self) -> Variable:
        """Describe v, with a scale that suits the model's rest and threshold."""
        level = 0.0
        for name in "e_leak", "v_rest", "v_threshold", "v_t":
            if name in self._fields and level < _LEAST_USUAL:
                level = max(level, largest(getattr(self, name)))
        return fitted(VOLTAGE, level)

    def _derived_units(self) -> Mapping[str, str]:
        """Name the derived quantities, in the kernel's order."""
        return {}

    def _equations(self) -> Equations:
        raise TypeError("Model is a base class; use a model such as HodgkinHuxley")

    def _unwarned(self) -> contextlib.AbstractContextManager[object]:
        """Let array parameters overflow silently, as floats do; the run reports it."""
        return np.errstate(all="ignore") if self.shape else _AS_USUAL

    def _stepped(self, dt: float) -> Equations:
        """Give the equations for a run; only sampled kernels depend on its step."""
        return self._equations()

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        """Give starting values for what is not `given`; the rest starts steady."""
        raise NotImplementedError

    def _as_data(self, dt: float) -> Model:
        """Give a model that holds none of the user's code, and runs alike at `dt`."""
        return self

    def _resets(self) -> bool:
        """Tell whether spikes change the state."""
        return self._equations().resets()

    def _is_random(self) -> bool:
        """Tell whether the model draws random numbers of its own."""
        return False

    def _at(self, t: float, dt: float, shape: Shape) -> Mapping[str, Numbers]:
        """Give the states at a time, if the model `_restarts`."""
        raise NotImplementedError

    def _rate_equations(self) -> Equations:
        """Give equations of which only the rates are needed."""
        return self._equations()

    def _is_linear(self) -> bool:
        """Tell whether the exponential method is exact under constant input."""
        return False

    @classmethod
    def _protocols(cls) -> Mapping[str, Protocol]:
        return {}

    @classmethod
    def protocol(cls, name: str) -> Protocol:
        """Return the stimulus, duration and start that show a preset's behaviour.

        Examples
        --------
        >>> import neurocy as nc
        >>> stimulus, duration, initial, _ = nc.Izhikevich.protocol("phasic_spiking")
        >>> cell = nc.Izhikevich.preset("phasic_spiking")
        >>> run = nc.simulate(cell, stimulus, duration=duration, initial=initial)
        >>> int(run.spikes.counts)
        1
        """
        protocols = cls._protocols()
        if not isinstance(name, str) or name not in protocols:
            raise ValueError(unknown(f"{cls.__name__} protocol", name, protocols))
        found = protocols[name]  # which all callers share
        return found._replace(initial=found.initial and dict(found.initial))

    @classmethod
    def presets(cls) -> tuple[str, ...]:
        """List the names that `preset` accepts."""
        return tuple(cls._presets)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """Return the model with a published set of parameters.

        Parameters
        ----------
        name : str
            One of `presets`.
        **changes
            Parameters that replace the preset's.
        """
        if not isinstance(name, str) or name not in cls._presets:
            raise ValueError(unknown(f"{cls.__name__} preset", name, cls._presets))
        return cls(**{**cls._presets[name], **changes})

    @property
    def parameters(self) -> dict[str, Any]:
        """All parameters by name, defaults included, in a dict of the caller's own."""
        return self._arguments()

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the state variables; the first is the membrane potential."""
        return tuple(self._state_variables())

    @property
    def variables(self) -> tuple[str, ...]:
        """All that can be recorded: states, derived quantities and the stimulus."""
        return (*self._state_variables(), *self._derived_units(), "stimulus")

    @property
    def units(self) -> dict[str, str]:
        """The unit of each variable and parameter; empty for pure numbers."""
        return {
            **{n: f.unit for n, f in self._fields.items() if f.unit is not None},
            **{name: state.unit for name, state in self._state_variables().items()},
            **self._derived_units(),
            "stimulus": self.current_unit,
        }

    def initial_state(
        self, values: Mapping[str, ArrayLike] | None = None
    ) -> dict[str, Numbers]:
        """Return the state from which `simulate` starts.

        Parameters
        ----------
        values : mapping, optional
            States to set, as for ``simulate(initial=...)``. Gates that are not named
            take their steady state at the starting voltage.
        """
        given = self._checked_states({} if values is None else values, "initial")
        shape = self._shape_with(given)
        names = self.states
        rows = np.empty((len(names), math.prod(shape)))
        with self._unwarned():
            self._fill_start(None, shape, given, rows)
        return {n: unflatten(row, shape) for n, row in zip(names, rows, strict=True)}

    def rhs(
        self, state: Mapping[str, ArrayLike], current: ArrayLike = 0.0
    ) -> dict[str, Numbers]:
        """Evaluate the right-hand side of the compiled equations.

        Parameters
        ----------
        state : mapping
            A number or an array for each of `states`.
        current : float or array_like
            The stimulus, in `current_unit`.

        Returns
        -------
        dict
            Each state's derivative per ms, in the shape to which states, current and
            parameters broadcast.
        """
        given = self._checked_states(state, "state", bounded=False)
        if missing := [name for name in self.states if name not in given]:
            raise ValueError(f"state lacks {', '.join(missing)}")
        drive = as_numbers(current, "current")
        shape = self._shape_with(given | {"current": drive})
        values = [given[name] for name in self.states]
        with self._unwarned():
            equations = self._equations()
            rates = equations.evaluate("rate", len(values), values, drive, shape)
        named = dict(zip(self.states, rates, strict=True))
        self._refuse_nan(named, "The derivative of {} is NaN at this state.")
        return named

    def _refuse_nan(self, values: Mapping[str, Any], problem: str) -> None:
        for name, value in values.items():
            if np.isnan(value).any():
                raise ValueError(f"{problem.format(name)} {self._nan_advice}".strip())

    def _shape_with(self, arrays: Mapping[str, Numbers]) -> Shape:
        shapes = {name: shape_of(value) for name, value in arrays.items()}
        return common_shape({"the model": self.shape, **shapes})

    def _checked_states(
        self, values: object, argument: str, *, bounded: bool = True
    ) -> dict[str, Numbers]:
        if not isinstance(values, Mapping):
            raise TypeError(
                f"{argument} must map state names to values, as in {{'v': -70}}, "
                f"got {type(values).__name__}"
            )
        variables, checked = self._state_variables(), {}
        for name, given in values.items():
            if name not in variables:
                what = f"{type(self).__name__} state"
                raise ValueError(unknown(what, name, variables))
            label = f"{argument}[{name!r}]"
            checked[name] = value = as_numbers(given, label)
            if bounded:
                low, high = variables[name].low, variables[name].high
                inside = (low <= value) & (value <= high)
                require(inside, value, label, f"from {low:g} to {high:g}")
        return checked

    def _fill_start(
        self,
        population: Population | None,
        shape: Shape,
        given: Mapping[str, Numbers],
        rows: Floats,
    ) -> None:
        """Write the starting states into the first of `rows`."""
        values, names = {**self._start(given), **given}, self.states
        for j, name in enumerate(names):
            rows[j] = column(values.get(name, 0.0), shape)
        if len(values) < len(names):
            # A gate's rate is linear in the gate, so one Newton step finds its zero.
            out = np.empty((2 * len(names), rows.shape[1]))
            population = population or self._equations().population(shape)
            population.evaluate("rate_and_slope", rows, 0.0, out)
            rates, slopes = out[: len(names)], out[len(names) :]
            free = np.array([[name not in values] for name in names]) & (slopes != 0)
            with np.errstate(all="ignore"):
                np.divide(-rates, slopes, out=rows[: len(names)], where=free)
            if np.isnan(rows[: len(names)]).any():
                steady = dict(zip(names, rows, strict=False))
                self._refuse_nan(steady, "The steady state of {} is NaN at the start.")


# By name, since these classes import this module.
_IN_PLACE_OF_A_MODEL = {
    "Channel": '. Put it into one: nc.Membrane(channels={"name": channel}).',
    "CableCell": ". Only simulate and sweep take a cable cell; pass its membrane.",
}


def check_model(model: object) -> Model:
    """Refuse what is not a model."""
    if isinstance(model, type) and issubclass(model, Model):
        name = model.__name__
        raise TypeError(f"model is the class {name}; call it, as in {name}()")
    if not isinstance(model, Model):
        advice = _IN_PLACE_OF_A_MODEL.get(type(model).__name__, "")
        raise TypeError(
            "model must be a model such as nc.HodgkinHuxley(), got "
            f"{brief(model)}{advice}"
        )
    return model
