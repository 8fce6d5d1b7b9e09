"""Builds the bytes of capture files for the tests."""

import io
import json
import struct
import tarfile
import wave

import numpy as np
import pytest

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


def patched(content, offset, layout, value):
    content = bytearray(content)
    struct.pack_into(layout, content, offset, value)
    return bytes(content)


def wfm_file(frames, dtype="<i2", gain=0.5, offset=-2.0):
    order, frames = dtype[0], np.atleast_2d(np.asarray(frames, dtype))
    padded = np.pad(frames, [(0, 0), (16, 16)], constant_values=99).astype(dtype)
    width, extra = frames.itemsize, len(frames) - 1
    header = bytearray(838)
    header[:10] = (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#003"
    for position, layout, *values in [
        (15, "Bi", width, 838 + 54 * extra),
        (72, "I2xi", extra, extra > 0),
        (122, "i", 2),
        (168, "dd4xc", gain, offset, b"V"),
        (240, "i", {"i2": 0, "i4": 1, "f4": 4, "i1": 7}[dtype[1:]]),
        (488, "dd4xc", 1e-9, -1e-7, b"s"),
        (822, "3I", 16 * width, (16 + frames.shape[1]) * width, padded[0].nbytes),
    ]:
        struct.pack_into(order + layout, header, position, *values)
    triggers = struct.pack(order + "4xd12x", 0.25) * extra
    return bytes(header) + triggers + bytes(30 * extra) + padded.tobytes() + bytes(8)


def trc_file(segments, dtype="<i2", gain=0.5, offset=2.0, channel=2, text=b"note"):
    order, codes = dtype[0], np.atleast_2d(np.asarray(segments, dtype))
    count = len(codes)
    triggers = b"".join(struct.pack(order + "dd", n, -1e-7 * (n + 1)) for n in range(count))
    triggers *= count > 1
    header = bytearray(346)
    header[:26] = b"WAVEDESC\0\0\0\0\0\0\0\0LECROY_2_3"
    for position, layout, *values in [
        (32, "hh", codes.itemsize - 1, order == "<"),
        (36, "7i", 346, len(text), 0, len(triggers), 0, 0, codes.nbytes),
        (116, "i4xii", codes.size, 0, codes.size - 1),
        (136, "i4xi", 1, count),
        (156, "ff", gain, offset),
        (176, "fd", 1e-9, -1e-7),
        (244, "c", b"S"),
        (344, "h", channel - 1),
    ]:
        struct.pack_into(order + layout, header, position, *values)
    body = bytes(header) + text + triggers + codes.tobytes()
    return b"#9%09d" % len(body) + body


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npy_file(array):
    return written(lambda file: np.save(file, array))


def npz_file(compress=False, **arrays):
    return written(lambda file: (np.savez_compressed if compress else np.savez)(file, **arrays))


def mat_file(compress=False, **variables):
    savemat = pytest.importorskip("scipy.io").savemat
    content = written(lambda file: savemat(file, variables, do_compression=compress))
    # Without the time of writing, every run tests the same bytes.
    return b"MATLAB 5.0 MAT-file".ljust(116) + content[116:]


def hdf5_file(fill, **options):
    buffer = io.BytesIO()
    with pytest.importorskip("h5py").File(buffer, "w", **options) as file:
        fill(file)
    return buffer.getvalue()


def mat73_file(**variables):
    def fill(group, variables=variables):
        for name, value in variables.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
                continue
            is_text = isinstance(value, str)
            data = np.atleast_2d(np.array(list(map(ord, value)), "u2") if is_text else value).T
            dataset = group.create_dataset(name, data=data, compression="gzip", track_times=False)
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    return header + hdf5_file(fill, userblock_size=512)[128:]


def keysight_h5_file(channels, **changes):
    """`channels` maps a name to its samples, or to a row of samples for each segment."""

    def fill(file):
        for name, values in channels.items():
            segments = np.atleast_2d(values)
            group = file.create_group(f"Waveforms/{name}")
            count = len(segments) if len(segments) > 1 else 0
            group.attrs.update(
                {"XInc": 1e-9, "XOrg": -1e-7, "YInc": 0.5, "YOrg": -2.0, "Start": 0}
                | {"NumPoints": segments.shape[1], "NumSegments": count}
                | {"XUnits": np.bytes_("Second")}
                | changes
            )
            for number, data in enumerate(segments, 1):
                label = f"{name} Seg{number}Data" if count else f"{name}Data"
                group.create_dataset(label, data=data, compression="gzip", track_times=False)

    return hdf5_file(fill)


def pcm_wav_file(frames, width, channels, rate=10**9):
    def write(file):
        with wave.open(file, "wb") as sound:
            sound.setparams((channels, width, 1, 0, "NONE", ""))
            sound.writeframes(frames)

    # The wave module cannot write a byte rate of over 32 bits.
    return patched(written(write), 24, "<I", rate)


def sigmf_metadata(datatype="rf32_le", captures=({"core:sample_start": 0},), **fields):
    fields = {key.replace("_", ":", 1): value for key, value in fields.items()}
    core = {"core:datatype": datatype, "core:version": "1.0.0", "core:sample_rate": 1e9}
    return json.dumps({"global": core | fields, "captures": captures, "annotations": []}).encode()


def tar_file(members):
    def write(file):
        with tarfile.open(fileobj=file, mode="w") as archive:
            for name, content in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))

    return written(write)


def sigmf_archive(volts):
    metadata = sigmf_metadata(core_num_channels=len(volts))
    return tar_file({"a/a.sigmf-data": volts.T.astype("<f4").tobytes(), "a/a.sigmf-meta": metadata})


def exact_rows(volts, time="{:.9e},"):
    return "".join(
        time.format(n * 1e-9) + ",".join(f"{value:.8e}" for value in row) + "\n"
        for n, row in enumerate(np.transpose(volts))
    )


def tektronix_csv(volts, settings="", titles="TIME,CH1,CH2"):
    return (
        f"Model,MDO3024\n\nWaveform Type,ANALOG,\nSample Interval,1e-09,\n"
        f"Record Length,{volts.shape[1]},\n{settings},,\nLabel,,\n{titles}\n{exact_rows(volts)}"
    )


def side_by_side_csv(volts, form="Y"):
    lines = []
    for n, row in enumerate(volts.T):
        blocks = []
        for number, value in enumerate(row, 1):
            settings = {
                0: f"Record Length,{volts.shape[1]:e}",
                1: "Sample Interval,1.000000e-09",
                6: f"Source,CH{number}",
                9: f"Pt Fmt,{form}",
                10: "Firmware Version,FV:v4.0",
            }
            blocks.append(f"{settings.get(n, ',')},, {n * 1e-9:.12f},  {value:.8e},")
        lines.append(",".join(blocks) + "\n")
    return "".join(lines)


def rigol_csv(volts, first_index=0):
    rows = (f"{n},{a:.8e},{b:.8e},\r\n" for n, (a, b) in enumerate(volts.T, first_index))
    return "X,CH1,CH2,Start,Increment,\r\nSequence,Volt,Volt,-1.0e-07,1.0e-09\r\n" + "".join(rows)


def siglent_csv(volts):
    return (
        f"Record Length,Analog:{volts.shape[1]}\nSample Interval,CH1:1.0E-09 CH2:1.0E-09\n"
        "Vertical Units,CH1:V CH2:V,\nHorizontal Units,us\nModel Number,SDS1202X-E\n"
        f"Source,CH1,CH2\nSecond,Volt,Volt\n{exact_rows(volts)}"
    )
