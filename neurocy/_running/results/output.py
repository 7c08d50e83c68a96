"""The ways out of a result, each imported when it is used."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Literal

from neurocy._running.snapshot import Snapshot
from neurocy._values import Frozen

if TYPE_CHECKING:
    from neurocy._running.results.result import Result


class Output(Frozen):
    """What every kind of result has: its end, and saving and exporting."""

    state: Snapshot

    @property
    def dt(self) -> float:
        """The time step in ms."""
        return self.state._clock.dt

    @property
    def seed(self) -> int:
        """The seed that was given, or else drawn; it repeats noise and connections."""
        return self.state.seed

    def _parts(self) -> dict[str, Result]:
        """Give each population's result by name; outside a network the name is ""."""
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file that `neurocy.load` reads.

        The file holds the traces and spikes, and all it takes to repeat or continue
        the run elsewhere: model, stimulus, method, step, seed, and the first and last
        state. A file that is already there is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path-like
            Used as it is; by convention it ends in ``.npz``.
        """
        from neurocy.io.archive._archive import write

        write(path, self, self.dt)

    def to_csv(
        self,
        path: str | os.PathLike[str],
        *,
        table: Literal["traces", "spikes", "sites"] | None = None,
    ) -> None:
        """Write traces or spikes as comma-separated text, with times in ms.

        Numbers keep all their digits. A name that a spreadsheet would take for a
        formula, a number or a date gets a leading apostrophe.

        Parameters
        ----------
        path : str or path-like
        table : {"traces", "spikes", "sites"}, optional
            A row per time and a column per variable and cell; a row per spike; or a
            row per recorded site of a cable cell, with its distance from the soma in
            µm. By default the traces, if any were recorded, and otherwise the spikes.
        """
        from neurocy.io.exports._to_csv import write_csv

        write_csv(self._parts(), path, table)

    def to_nwb(self, path: str | os.PathLike[str]) -> None:
        """Write a Neurodata Without Borders file; this needs PyNWB.

        Each cell is a row of ``units``, and each variable a ``TimeSeries`` with its
        conversion to SI units. Times are in seconds, as NWB requires. For cable cells
        these rows have the soma's spikes, and rows for the other recorded sites follow.

        Parameters
        ----------
        path : str or path-like
            By convention it ends in ``.nwb``.
        """
        from neurocy.io.exports._to_nwb import write_nwb

        write_nwb(self._parts(), self.seed, path)

    def to_neo(self) -> Any:
        """Return the run as Neo objects, which Elephant analyses; this needs Neo.

        Returns
        -------
        neo.Block
            Its one segment has a ``SpikeTrain`` per cell, and a signal per variable
            with a channel per cell. Times are in ms. For cable cells these trains are
            the soma's, and those of the other recorded sites follow.
        """
        from neurocy.io.exports._to_neo import as_block

        return as_block(self._parts(), self.seed)

    def to_xarray(self) -> Any:
        """Return the run as labelled arrays; this needs xarray.

        Returns
        -------
        xarray.Dataset or xarray.DataTree
            The traces over ``time`` in ms, the spikes, and as coordinates the
            parameters that differ between cells. A network gives a tree with one such
            dataset per population. Cable cells have the coordinates ``site`` and
            ``distance``, and ``spike_site`` says where each spike was found.
        """
        from neurocy.io.exports._to_xarray import as_xarray

        return as_xarray(self._parts(), self.seed)
