"""Loading what `save` wrote."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from neurocy._running.results.network import NetworkResult
from neurocy._running.results.result import Result
from neurocy.automata import History
from neurocy.io.archive import _archive
from neurocy.io.archive._consistency import check_history, check_result
from neurocy.io.archive._network_consistency import check_network

_CHECKS: dict[type, Callable[[Any], None]] = {
    Result: check_result,
    NetworkResult: check_network,
    History: check_history,
}


def load(path: str | os.PathLike[str]) -> Any:
    """Read a run that ``run.save(path)`` wrote, in this release or an earlier one.

    The file holds only data: loading imports and runs nothing that it names. A
    `CustomModel` comes back as its equations, so its class need not be defined.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    Result, NetworkResult or automata.History
        Whichever was saved. ``simulate(run.model, run.stimulus, initial=run.state,
        duration=...)`` continues it, and ``initial=run.initial`` repeats it.

    Raises
    ------
    ValueError
        If the file is damaged, contradicts itself, is of a newer format, or holds no
        run.
    """
    run = _archive.read(path)
    for kind, check in _CHECKS.items():
        if isinstance(run, kind):
            with _archive.as_damage(os.fspath(path)):
                check(run)
            return run
    raise ValueError(
        f"{path} holds no run. A part of a sweep's store is read by calling "
        "nc.sweep again with that store."
    )
