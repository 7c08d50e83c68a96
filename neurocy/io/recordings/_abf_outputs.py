"""What the header of an ABF file says about the analogue outputs.

Neo parses most of it. The user lists and some fields of ABF 1, which it leaves out,
are read here by their offsets.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

from neurocy.io.recordings._epochs import Command, Epoch, UserList

BLOCK = 512  # bytes; the header counts positions in these
_FROM_FILE = 2  # as a waveform's source
_HOLDING_LEVEL = 8  # as the parameter of a user list
_EPOCH_FIELDS = (
    "nEpochType",
    "fEpochInitLevel",
    "fEpochLevelInc",
    "lEpochInitDuration",
    "lEpochDurationInc",
    "lEpochPulsePeriod",
    "lEpochPulseWidth",
)


class Output(NamedTuple):
    """An output that played a waveform, in terms common to both versions of ABF."""

    number: int
    name: str
    unit: str
    holding: float
    source: int
    file: str
    keeps_last_level: bool
    alternates: bool
    conditions: bool  # a train of pulses precedes each sweep
    epochs: Mapping[int, Epoch]
    listed: tuple[int, str, bool] | None  # a user list's parameter, text and repetition

    def command(self) -> Command:
        """Return the protocol, or raise ValueError with why it cannot be rebuilt."""
        if self.source == _FROM_FILE:
            raise ValueError(f"it was played from the file {self.file}; read that one")
        if self.conditions:
            raise ValueError("a train that was not recorded precedes each sweep")
        silent = 1 - self.number if self.alternates and self.number < 2 else None
        return Command(
            self.holding, self.keeps_last_level, self.epochs, self._user_list(), silent
        )

    def _user_list(self) -> UserList | None:
        if self.listed is None:
            return None
        parameter, text, repeats = self.listed
        if parameter == _HOLDING_LEVEL:
            raise ValueError("a user list varies its holding level")
        # From 11 on, parameters come in runs with one for each possible epoch: 10 in
        # older files and 50 in newer. The first run is digital.
        per_run = 50 if parameter > 60 or max(self.epochs, default=0) >= 10 else 10
        run, epoch = divmod(parameter - 11, per_run)
        if not 1 <= run <= 4:
            return None
        try:
            values = [float(item) for item in text.split(",") if item.strip()]
        except ValueError:
            values = []
        if not (values and all(map(math.isfinite, values))):
            raise ValueError(f"its user list {text[:40]!r} is not a list of numbers")
        field = ("level", "length", "period", "width")[run - 1]
        return UserList(epoch, field, values, repeats)


def _unpack(file: IO[bytes], offset: int, layout: str) -> tuple[Any, ...]:
    file.seek(offset)
    return struct.unpack(f"<{layout}", file.read(struct.calcsize(f"<{layout}")))


def _text(raw: bytes) -> str:
    return raw.decode("latin-1").strip("\0 ")


def outputs(file: IO[bytes], header: Mapping[str, Any]) -> list[Output]:
    """List the outputs of an episodic recording that played a waveform."""
    version = header["fFileVersionNumber"]
    if version < 1.6:  # the short header of these has another layout
        return []
    return list((_of_version_1 if version < 2 else _of_version_2)(file, header))


def _of_version_1(file: IO[bytes], header: Mapping[str, Any]) -> Iterator[Output]:
    table = {name: header[name].tolist() for name in _EPOCH_FIELDS[:5]}
    table["lEpochPulsePeriod"] = _unpack(file, 2136, "20i")
    table["lEpochPulseWidth"] = _unpack(file, 2216, "20i")
    epochs = [Epoch(*row) for row in zip(*table.values(), strict=True)]

    def field(offset: int, layout: str, number: int) -> Any:
        return _unpack(file, offset + number * struct.calcsize(layout), layout)[0]

    for j in 0, 1:
        if not (header["nWaveformEnable"][j] and header["nWaveformSource"][j]):
            continue
        listed = field(3368, "h", j), _text(field(3376, "256s", j)), field(4400, "h", j)
        yield Output(
            number=j,
            name=_text(field(1306, "10s", j)),
            unit=_text(field(1346, "8s", j)),
            holding=field(1394, "f", j),
            source=header["nWaveformSource"][j],
            file=_text(field(2736, "256s", j)),
            keeps_last_level=bool(header["nInterEpisodeLevel"][j]),
            alternates=bool(field(5876, "h", 0)),
            conditions=bool(field(3260, "h", j)),
            epochs=dict(enumerate(epochs[10 * j : 10 * j + 10])),
            listed=listed if field(3360, "h", j) else None,
        )


def _of_version_2(file: IO[bytes], header: Mapping[str, Any]) -> Iterator[Output]:
    section = header["sections"]["StringsSection"]
    (pool,) = _unpack(file, BLOCK * section["uBlockIndex"], f"{section['uBytes']}s")
    # The strings follow a preamble that ends in zeros, and count from 1.
    strings = ["", *map(_text, pool.rpartition(b"\0\0")[2].split(b"\0"))]

    section, lists = header["sections"]["UserListSection"], {}
    for entry in range(section["llNumEntries"]):
        offset = BLOCK * section["uBlockIndex"] + entry * section["uBytes"]
        number, _, parameter, repeats, text = _unpack(file, offset, "4hi")
        lists[number] = parameter, strings[text], bool(repeats)

    for dac in header["listDACInfo"]:
        if not (dac["nWaveformEnable"] and dac["nWaveformSource"]):
            continue
        table = header["dictEpochInfoPerDAC"].get(dac["nDACNum"], {})
        yield Output(
            number=dac["nDACNum"],
            name=_text(dac["DACChNames"]),
            unit=_text(dac["DACChUnits"]),
            holding=dac["fDACHoldingLevel"],
            source=dac["nWaveformSource"],
            file=strings[dac["lDACFilePathIndex"]],
            keeps_last_level=bool(dac["nInterEpisodeLevel"]),
            alternates=bool(header["protocol"]["nAlternateDACOutputState"]),
            conditions=bool(dac["nConditEnable"]),
            epochs={n: Epoch(*map(e.get, _EPOCH_FIELDS)) for n, e in table.items()},
            listed=lists.get(dac["nDACNum"]),
        )
