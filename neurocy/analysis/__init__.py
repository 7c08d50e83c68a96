"""One call per question about a model's dynamics, for any point model.

Results are plain data; those that make a picture have ``.plot(ax=None)``.
"""

from neurocy.analysis._clamp import Clamp, voltage_clamp
from neurocy.analysis._cycles import Cycle
from neurocy.analysis._diagrams._bifurcations import bifurcations
from neurocy.analysis._diagrams._diagram import (
    Bifurcation,
    Branch,
    CycleBranch,
    Diagram,
)
from neurocy.analysis._equilibria import Equilibrium, equilibria, resting_state
from neurocy.analysis._excitability import (
    FICurve,
    excitability_class,
    fi_curve,
    rheobase,
)
from neurocy.analysis._lyapunov import Lyapunov, lyapunov_exponent
from neurocy.analysis._phase_plane import PhaseLine, PhasePlane, phase_plane
from neurocy.analysis._phase_response import PhaseResponse, phase_response
from neurocy.analysis._spike_trains import (
    PSTH,
    Bursts,
    adaptation_index,
    bursts,
    cv,
    fano_factor,
    intervals,
    psth,
)

__all__ = [
    "PSTH",
    "Bifurcation",
    "Branch",
    "Bursts",
    "Clamp",
    "Cycle",
    "CycleBranch",
    "Diagram",
    "Equilibrium",
    "FICurve",
    "Lyapunov",
    "PhaseLine",
    "PhasePlane",
    "PhaseResponse",
    "adaptation_index",
    "bifurcations",
    "bursts",
    "cv",
    "equilibria",
    "excitability_class",
    "fano_factor",
    "fi_curve",
    "intervals",
    "lyapunov_exponent",
    "phase_plane",
    "phase_response",
    "psth",
    "resting_state",
    "rheobase",
    "voltage_clamp",
]
