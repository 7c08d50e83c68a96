"""The signals in an Axon Binary Format file, read through Neo."""

from __future__ import annotations

import contextlib
import functools
import os
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from neurocy._checks import Floats
from neurocy.io._extras import import_extra
from neurocy.io.recordings._abf_outputs import BLOCK, Output, outputs
from neurocy.io.recordings._signals import Signal, Sweep, reading, require_room

_EPISODIC = 5  # the mode of acquisition in which a protocol plays
_SECTIONS, _STRINGS = 18, 9  # in the table of contents of ABF 2


@contextlib.contextmanager
def abf_signals(source: str) -> Iterator[list[Signal]]:
    """Give the recorded channels, followed by the protocol's commands."""
    yield _Recording(source).signals


def _check_contents(source: str) -> None:
    """Refuse sections beyond the file's end, which Neo would try to read for hours."""
    with open(source, "rb") as file:
        start = file.read(76 + 16 * _SECTIONS)
    if start.startswith(b"ABF2"):
        sections = struct.iter_unpack("<IIq", start[76:])
        for j, (block, size, count) in enumerate(sections):
            end = BLOCK * block + size * (1 if j == _STRINGS else count)
            if count and (count < 0 or not size or end > os.path.getsize(source)):
                raise ValueError("its header lists more than the file holds")


class _Recording:
    def __init__(self, source: str) -> None:
        axon = import_extra("neo.rawio.axonrawio", "Reading ABF files")
        self._source = source
        with reading(source, "ABF"):
            _check_contents(source)
            header = axon.parse_axon_soup(source)
            self._raw = raw = axon.AxonRawIO(source)
            raw.parse_header()
            self._dt = float(1000 / raw.get_signal_sampling_rate(0))
            channels = raw.header["signal_channels"]
            self._segments = range(raw.segment_count(0))
            self._lengths = [raw.get_signal_size(0, k, 0) for k in self._segments]
            if sum(self._lengths) != _sample_count(header) // len(channels):
                raise ValueError("its sweeps do not add up to its samples")
            played = []
            if header.get("protocol", header)["nOperationMode"] == _EPISODIC:
                self._split(header["lActualEpisodes"])
                with open(source, "rb") as file:
                    played = outputs(file, header)
        self.signals = []
        for j, channel in enumerate(channels):
            name, unit = (channel[key].strip("\0 ") for key in ("name", "units"))
            read = functools.partial(self._recorded, j, name, unit)
            self.signals.append(Signal(name, unit, read))
        self.signals += [
            Signal(output.name, output.unit, functools.partial(self._rebuilt, output))
            for output in played
        ]

    def _split(self, episodes: int) -> None:
        """Cut into sweeps what Neo, lacking an index of them, takes for one."""
        if len(self._lengths) == 1 and episodes > 1:
            length, rest = divmod(self._lengths[0], episodes)
            if rest or not length:
                raise ValueError("its samples do not divide into its sweeps")
            self._lengths = [length] * episodes

    def _require_room(self) -> None:
        longest = max(self._lengths, default=0)
        require_room(longest, len(self._lengths), self._source)

    def _sweeps(self, name: str, unit: str, samples: list[Floats]) -> list[Sweep]:
        return [
            Sweep(f"sweep {k} of {name!r}", values, unit, self._dt)
            for k, values in enumerate(samples)
        ]

    def _recorded(self, index: int, name: str, unit: str) -> list[Sweep]:
        self._require_room()
        which = dict(stream_index=0, channel_indexes=[index])
        with reading(self._source, "ABF"):
            read = functools.partial(self._raw.get_analogsignal_chunk, 0, **which)
            stored = np.concatenate([read(k) for k in self._segments])
            values = self._raw.rescale_signal_raw_to_float(stored, "float64", **which)
        starts = np.cumsum(self._lengths)[:-1]
        return self._sweeps(name, unit, np.split(values[:, 0], starts))

    def _rebuilt(self, output: Output) -> list[Sweep]:
        self._require_room()
        try:
            with np.errstate(all="ignore"):
                samples = list(output.command().sweeps(self._lengths))
        except ValueError as error:
            raise ValueError(
                f"The command {output.name!r} of {self._source} cannot be rebuilt: "
                f"{error}"
            ) from None
        return self._sweeps(output.name, output.unit, samples)


def _sample_count(header: dict[str, Any]) -> int:
    if "sections" in header:
        return int(header["sections"]["DataSection"]["llNumEntries"])
    return int(header["lActualAcqLength"])
