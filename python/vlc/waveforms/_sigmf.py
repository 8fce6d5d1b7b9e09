"""SigMF: the LEDs' levels interleaved as float32, and the JSON that describes them."""

import hashlib
import io
import json
import tarfile
import time
from typing import BinaryIO

from ._model import Waveform

_NAME_IN_ARCHIVE = "drive"


def write_sigmf_data(file: BinaryIO, waveform: Waveform) -> None:
    file.write(_data(waveform))


def write_sigmf_meta(file: BinaryIO, waveform: Waveform) -> None:
    file.write(_metadata(waveform, _data(waveform)))


def write_sigmf_archive(file: BinaryIO, waveform: Waveform) -> None:
    data = _data(waveform)
    members = {".sigmf-data": data, ".sigmf-meta": _metadata(waveform, data)}
    with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for suffix, content in members.items():
            member = tarfile.TarInfo(f"{_NAME_IN_ARCHIVE}/{_NAME_IN_ARCHIVE}{suffix}")
            member.size, member.mtime = len(content), int(time.time())
            archive.addfile(member, io.BytesIO(content))


def _data(waveform: Waveform) -> bytes:
    return waveform.drive.T.astype("<f4", copy=False).tobytes()


def _metadata(waveform: Waveform, data: bytes) -> bytes:
    fields = {
        "core:version": "1.2.0",
        "core:datatype": "rf32_le",
        "core:num_channels": len(waveform.drive),
        "core:sample_rate": waveform.sample_rate_hz,
        "core:sha512": hashlib.sha512(data).hexdigest(),
        "core:recorder": "gr-vlc",
        "core:description": (
            f"A loop of {waveform.frames} frames; each channel is an LED's drive, from 0 to 1."
        ),
    }
    whole = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(whole, indent=2).encode() + b"\n"
