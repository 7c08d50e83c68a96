"""The spike response model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from neurocy._checks import Floats, Numbers, Shape, as_positive
from neurocy._equations import Equations
from neurocy._resources import require_memory
from neurocy._values import as_flag, parameter, setting
from neurocy.models._base import Model, Presets, Variable
from neurocy.models._kernels import (
    ExponentialKernel,
    Kernel,
    as_data,
    as_kernel,
    count_times,
    extent,
    sample,
)

_Terms = tuple[ExponentialKernel, ...]
_ROUNDING = 1e12  # ms; v does not rise if it would take longer to cross its scale


class SRM(Model):
    """The spike response model.

    With x the time since the last spike::

        v(t) = v_rest + eta(x) + integral of kappa(x, s) I(t - s) ds,  over s > 0
        threshold = v_threshold + threshold_jump exp(-x / tau_threshold)

    The threshold is infinite for x up to `t_ref`, during which v goes on evolving. The
    cell spikes when v is at or above the threshold and rising. Before the first spike,
    x is infinite. The stimulus I is in pA, and a run can record ``threshold`` (mV).

    If both kernels are sums of exponentials, they become differential equations that
    cost the same at every step, and all methods apply. The states besides ``v`` are
    then ``theta``, the threshold's decaying part, and the kernels' terms ``eta1``, ...
    and ``kappa2``, ... (mV).

    Otherwise the kernels are sampled at the run's `dt`, and each step convolves them
    with the cell's past input. That is accurate to second order in `dt` whatever the
    method, and costs time and memory in proportion to the kernels' length. The default
    `dt` is then 0.025 ms.

    The preset ``"lif"`` equals ``LIF(t_ref=0)``.

    Parameters
    ----------
    eta : ExponentialKernel, list of them, SampledKernel or callable
        The reset kernel in mV; a function takes an array of x.
    kappa : ExponentialKernel, list of them, SampledKernel or callable
        The input kernel in mV/(pA·ms); a function takes arrays of s, or of x and s.
    forget : bool
        Whether a spike erases all earlier input, so that kappa is zero for s > x.
    support : float
        Functions are sampled up to this time in ms, and must have decayed by then.
    v_rest, v_threshold, threshold_jump : float or array_like
        In mV.
    tau_threshold, t_ref : float or array_like
        In ms.

    References
    ----------
    Gerstner and Kistler (2002), Spiking Neuron Models, section 4.2.
    """

    eta: Kernel = setting(as_kernel, default=(ExponentialKernel(-20, tau=15),))
    kappa: Kernel = setting(as_kernel, default=(ExponentialKernel(0.01, tau=10),))
    forget: bool = setting(as_flag, default=False)
    support: float = setting(as_positive, default=100.0)
    v_rest: Numbers = parameter("mV", default=-75.0)
    v_threshold: Numbers = parameter("mV", default=-55.0, infinite=True)
    threshold_jump: Numbers = parameter("mV", default=10.0)
    tau_threshold: Numbers = parameter("ms", default=10.0, above=0)
    t_ref: Numbers = parameter("ms", default=2.0, at_least=0)

    current_unit = "pA"
    default_dt = 0.1
    _presets: ClassVar[Presets] = {
        "lif": dict(eta=(), forget=True, threshold_jump=0, t_ref=0)
    }

    def _exponentials(self) -> tuple[_Terms, _Terms] | None:
        if isinstance(self.eta, tuple) and isinstance(self.kappa, tuple):
            return self.eta, self.kappa
        return None

    def _other_shapes(self) -> dict[str, Shape]:
        return {
            f"{name}{k}": term.shape
            for name, kernel in (("eta", self.eta), ("kappa", self.kappa))
            if isinstance(kernel, tuple)
            for k, term in enumerate(kernel, 1)
        }

    def _validate(self) -> None:
        if not self._exponentials():
            vars(self)["default_dt"] = 0.025  # the convolution is only of second order
        if self.kappa == ():
            raise ValueError("SRM's kappa needs at least one term")
        if count_times(self.eta) > 1 or count_times(self.kappa) > 2:
            raise ValueError("SRM's eta depends on one time, and kappa on one or two")

    def _state_variables(self) -> Mapping[str, Variable]:
        names = ["v"]
        if terms := self._exponentials():
            names += ["theta", *(f"eta{k + 1}" for k in range(len(terms[0])))]
            names += [f"kappa{k + 1}" for k in range(1, len(terms[1]))]
        return dict.fromkeys(names, self._voltage)

    def _derived_units(self) -> Mapping[str, str]:
        return {"threshold": "mV"}

    def _equations(self) -> Equations:
        if not (terms := self._exponentials()):
            raise TypeError(
                "An SRM has differential equations only with exponential kernels"
            )
        eta, kappa = terms
        theta = ExponentialKernel(self.threshold_jump, tau=self.tau_threshold)
        values = [self.v_rest, self.v_threshold, self._voltage.scale / _ROUNDING]
        for term in kappa[0], theta, *eta, *kappa[1:]:
            values += term.amplitude, 1.0 / term.tau
        sizes = len(eta), len(kappa), int(self.forget)
        return Equations("response", values, 1.0, self.t_ref, sizes)

    def _grid(self, dt: float) -> tuple[Floats, Floats, int]:
        """Give the ages and the lags at which to sample, and kappa's count of rows."""
        span = max(extent(kernel, self.support) for kernel in (self.eta, self.kappa))
        steps = max(math.ceil(min(span / dt, 1e15) - 1e-9), 1)
        rows = steps + 1 if count_times(self.kappa) == 2 else 1
        require_memory(
            # Sampling takes a few temporary arrays, and each worker a block's history.
            8 * steps * (4 * rows + 512),
            f"Sampling kernels of {span:g} ms at dt={dt:g} ms",
            "Use a longer dt or shorter kernels.",
        )
        ages = np.arange(steps + 1.0) * dt
        return ages, ages[:-1] + dt / 2, rows

    def _as_data(self, dt: float) -> SRM:
        if not (callable(self.eta) or callable(self.kappa)):
            return self
        ages, lags, _ = self._grid(dt)
        return self.replace(
            eta=as_data(self.eta, "SRM's eta", ages, ages),
            kappa=as_data(self.kappa, "SRM's kappa", lags, ages),
        )

    def _stepped(self, dt: float) -> Equations:
        if self._exponentials():
            return self._equations()
        ages, lags, rows = self._grid(dt)
        eta = sample(self.eta, "SRM's eta", ages, ages)
        kappa = sample(self.kappa, "SRM's kappa", lags, ages)
        speed, least_rise = 1 / self.tau_threshold, self._voltage.scale / _ROUNDING
        return Equations(
            "convolution",
            [self.v_rest, self.v_threshold, self.threshold_jump, speed, least_rise],
            t_ref=self.t_ref,
            code=(len(lags), rows, int(self.forget)),
            table=np.concatenate([eta[0], [0.0], kappa.reshape(-1)]),
            history=len(lags),
        )

    def _start(self, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
        if given and not self._exponentials():
            raise ValueError(
                "With sampled kernels an SRM's v follows from its past input, so "
                "initial can only be an earlier run's state"
            )
        return dict.fromkeys(self.states, 0.0) | {"v": self.v_rest}
