"""Random stimuli. Each cell, and each noise in a sum, has a stream of its own."""

from neurocy._checks import Numbers
from neurocy._values import parameter
from neurocy.stimuli._base import Term, Timed


class WhiteNoise(Timed):
    """The current ``mean + sigma xi(t)``, where xi is unit Gaussian white noise.

    Over each step the current is constant with standard deviation
    ``sigma / sqrt(dt)``, so its effect does not depend on `dt`. A passive cell's
    voltage gets the standard deviation ``sigma / sqrt(2 c g_leak)``, and a `LIF` fires
    at Siegert's rate, since crossings between the steps are drawn too.

    Parameters
    ----------
    mean : float or array_like
        In the model's current unit.
    sigma : float or array_like
        In the current unit times √ms. Multiply a value in pA·√s by √1000.
    start, stop : float or array_like
        It is on over [start, stop), in ms.
    """

    mean: Numbers = parameter("", default=0.0)
    sigma: Numbers = parameter("", at_least=0)

    def _terms(self) -> list[Term]:
        return [self._term("flat", self.mean), self._term("white", self.sigma)]


class OUNoise(Timed):
    """An Ornstein-Uhlenbeck current: Gaussian noise with a correlation time.

    ::

        dI/dt = (mean - I) / tau + std sqrt(2 / tau) xi(t)

    It starts from its stationary distribution. The cell receives the process's mean
    over each step, drawn exactly, so its effect does not depend on `dt`.

    Parameters
    ----------
    mean, std : float or array_like
        The stationary mean and standard deviation, in the model's current unit.
    tau : float or array_like
        The correlation time in ms.
    start, stop : float or array_like
        It is on over [start, stop), in ms.

    References
    ----------
    Gillespie (1996), Phys Rev E 54:2084.
    """

    mean: Numbers = parameter("", default=0.0)
    std: Numbers = parameter("", at_least=0)
    tau: Numbers = parameter("ms", above=0)

    def _terms(self) -> list[Term]:
        noise = self._term("coloured", self.std, a=self.tau)
        return [self._term("flat", self.mean), noise]
