"""Writes small ABF files of both versions, with the fields that readers look at."""

import struct

import numpy as np

STEP, RAMP, PULSES, TRIANGLES, COSINES, BIPHASIC = 1, 2, 3, 4, 5, 7
RESOLUTION = 1 / 32  # of the recorded channels, in their own unit


def epoch(kind, level, length, *, more=0.0, longer=0, period=0, width=0):
    return kind, level, more, length, longer, period, width


class _Bytes(bytearray):
    def put(self, offset, layout, *values):
        struct.pack_into(f"<{layout}", self, offset, *values)


def write_abf(
    path,
    channels,
    *,
    version=2,
    epochs=(),
    unit="pA",
    holding=0.0,
    keep_last=False,
    source=1,
    alternate=False,
    user_list=None,
    episodic=True,
):
    """Write `channels`, {(name, unit): array of sweeps × samples}, at 10 kHz.

    The other arguments are the protocol of the output "Cmd 0". A user list is a
    parameter's number, the list's text, and whether it repeats.
    """
    data = np.stack(list(channels.values()), axis=-1)
    settings = epochs, unit, holding, keep_last, source, alternate, user_list
    header = (_header_1 if version == 1 else _header_2)(
        list(channels), data, 5 if episodic else 3, *settings
    )
    for k, sweep in enumerate(data):
        header.put(15 * 512 + 8 * k, "2i", k * sweep.size, sweep.size)
    path.write_bytes(header + np.round(data / RESOLUTION).astype("<i2").tobytes())
    return path


def _header_1(
    channels, data, mode, epochs, unit, holding, keep, source, alternate, listed
):
    file = _Bytes(16 * 512)
    file.put(0, "4sfhihi", b"ABF ", 1.83, mode, data.size, 0, len(data))
    file.put(20, "i", 20200101)
    file.put(40, "i", 16)
    file.put(92, "2i", 15, len(data))
    file.put(120, "hf", len(channels), 100 / len(channels))
    file.put(138, "i", data[0].size)
    file.put(244, "2f2i", 1024, 10, 32768, 32768)
    file.put(378, "16h", *range(16))
    file.put(410, "16h", *range(len(channels)), *[-1] * (16 - len(channels)))
    for offset in 730, 922, 1050:
        file.put(offset, "16f", *[1] * 16)
    for j, (name, stated) in enumerate(channels):
        file.put(442 + 10 * j, "10s", name.ljust(10).encode())
        file.put(602 + 8 * j, "8s", stated.ljust(8).encode("latin-1"))
    file.put(1306, "10s", b"Cmd 0     ")
    file.put(1346, "8s", unit.ljust(8).encode("latin-1"))
    file.put(1394, "f", holding)
    file.put(2296, "6h", bool(epochs), 0, source, 0, keep, 0)
    file.put(2736, "256s", b"C:\\chirp.atf")
    file.put(5876, "h", alternate)
    places = 2308, 2348, 2428, 2508, 2588, 2136, 2216
    for j, fields in enumerate(epochs):
        for offset, layout, value in zip(places, "hffiiii", fields, strict=True):
            file.put(offset + j * struct.calcsize(layout), layout, value)
    if listed:
        file.put(3360, "8h256s", 1, 0, 0, 0, listed[0], 0, 0, 0, listed[1].encode())
        file.put(4400, "h", listed[2])
    return file


def _header_2(
    channels, data, mode, epochs, unit, holding, keep, source, alternate, listed
):
    file = _Bytes(16 * 512)
    file.put(0, "4s4B3I", b"ABF2", 0, 0, 6, 2, 512, len(data), 20200101)
    strings = ["Cmd 0", unit, "C:\\chirp.atf", listed[1] if listed else "-"]
    strings += [text for channel in channels for text in channel]
    pool = b"SSCH" + bytes(40) + "\0".join(strings).encode("latin-1") + b"\0"
    contents = {  # place in the table: block, bytes of an entry, entries
        0: (1, 512, 1),
        1: (2, 128, len(channels)),
        2: (3, 256, 1),
        3: (4, 32, len(epochs) + 1),
        5: (5, 48, len(epochs)),
        6: (7, 64, bool(listed)),
        9: (8, len(pool), 1),
        10: (16, 2, data.size),
        15: (15, 8, len(data)),
    }
    for place, section in contents.items():
        file.put(76 + 16 * place, "IIq", *section)
    file.put(512, "hf", mode, 100)
    file.put(512 + 22, "i", data[0].size)
    file.put(512 + 110, "2f2i", 1024, 10, 32768, 32768)
    file.put(512 + 182, "h", alternate)
    for j in range(len(channels)):
        start = 2 * 512 + 128 * j
        file.put(start, "h", j)
        for gain in 28, 40, 48:
            file.put(start + gain, "f", 1)
        file.put(start + 74, "2i", 5 + 2 * j, 6 + 2 * j)
    file.put(3 * 512 + 12, "f", holding)
    file.put(3 * 512 + 24, "2i", 1, 2)
    file.put(3 * 512 + 40, "3h", bool(epochs), source, keep)
    file.put(3 * 512 + 118, "i", 3)
    for j, fields in enumerate(epochs):
        file.put(5 * 512 + 48 * j, "3h2f4i", j, 0, *fields)
    if listed:
        file.put(7 * 512, "4hi", 0, 0, listed[0], listed[2], 4)
    file.put(8 * 512, f"{len(pool)}s", pool)
    return file
