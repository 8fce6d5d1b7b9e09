"""Builds the bytes of capture files for the tests."""

import struct

import numpy as np

VOLTS = np.array([np.sin(np.arange(200) / 7), np.cos(np.arange(200) / 3) / 4]).round(4)


def bin_buffer(values, code=1):
    data = np.asarray(values, "u1" if code == 6 else "<f4")
    return struct.pack("<ihhi", 12, code, data.itemsize, data.nbytes) + data.tobytes()


def bin_waveform(
    label, values, *, buffers=None, kind=1, interval=1e-9, start=-1e-7, segment=0, size=140
):
    buffers = buffers or [bin_buffer(values)]
    header = bytearray(size)
    struct.pack_into("<4i", header, 0, size, kind, len(buffers), len(values))
    struct.pack_into("<ddii", header, 32, interval, start, 2, 1)
    struct.pack_into("16s", header, 112, label.encode())
    struct.pack_into("<I", header, 136, segment)
    return bytes(header) + b"".join(buffers)


def bin_file(*waveforms):
    body = b"".join(waveforms)
    return b"AG10" + struct.pack("<ii", len(body) + 12, len(waveforms)) + body


def two_channel_bin():
    return bin_file(bin_waveform("1", VOLTS[0]), bin_waveform("2", VOLTS[1]))


def isf_file(codes, dtype=">i2", curve=None, **changes):
    """A change of None leaves that key out."""
    data = np.asarray(codes, dtype)
    settings = {
        "BYT_NR": data.itemsize,
        "ENCDG": "BINARY",
        "BN_FMT": {"i": "RI", "u": "RP", "f": "FP"}[data.dtype.kind],
        "BYT_OR": "LSB" if dtype.startswith("<") else "MSB",
        "WFID": '"Ch1, DC coupling; :CURVE #10"',
        "NR_PT": data.size,
        "PT_FMT": "Y",
        "XUNIT": '"s"',
        "XINCR": "1.0E-9",
        "XZERO": "-1.0E-7",
        "PT_OFF": 0,
        "YMULT": 0.5,
        "YOFF": 1.5,
        "YZERO": -2,
    } | changes
    if curve is None:
        curve = f"#{len(str(data.nbytes))}{data.nbytes}".encode() + data.tobytes()
    preamble = "".join(f"{key} {value};" for key, value in settings.items() if value is not None)
    return f":WFMPRE:{preamble}:CURVE ".encode() + curve


def csv_rows(volts=VOLTS, interval=1e-9, start=-1e-7, time_format="+.7E"):
    return [
        ",".join([format(start + n * interval, time_format), *(f"{v:+.5E}" for v in row)])
        for n, row in enumerate(np.transpose(volts))
    ]


def csv_text(rows=None, header="x-axis,1,2\nsecond,Volt,Volt\n"):
    return header + "\n".join(csv_rows() if rows is None else rows) + "\n"
