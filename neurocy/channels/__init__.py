"""Published channels, for a `Membrane`.

Each function returns a `Channel`. Defaults are those of the source's model and not
constants of the channel; where the source gives no density, ``g`` is required. Where
the ion has a pool, ``e=None`` takes its potential. Anything else can be changed with
``.replace(...)``.
"""

from neurocy.channels._others import cl, cl_ca, cl_v, f, h, leak
from neurocy.channels._potassium import (
    hh_k,
    k_a,
    k_ahp,
    k_atp,
    k_c,
    k_d,
    k_dr,
    k_ir,
    k_l,
    k_m,
    k_na,
)
from neurocy.channels._sodium_calcium import (
    ca_l,
    ca_n,
    ca_p,
    ca_t,
    hh_na,
    na_fast,
    na_slow,
)

q = h
na_transient = na_fast
na_persistent = na_slow
bk = k_c
sk = k_ahp

__all__ = [
    "bk",
    "ca_l",
    "ca_n",
    "ca_p",
    "ca_t",
    "cl",
    "cl_ca",
    "cl_v",
    "f",
    "h",
    "hh_k",
    "hh_na",
    "k_a",
    "k_ahp",
    "k_atp",
    "k_c",
    "k_d",
    "k_dr",
    "k_ir",
    "k_l",
    "k_m",
    "k_na",
    "leak",
    "na_fast",
    "na_persistent",
    "na_slow",
    "na_transient",
    "q",
    "sk",
]
