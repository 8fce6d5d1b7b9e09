"""A small link for the waveform command, and parsers written from the formats' descriptions."""

import struct
from pathlib import Path

import numpy as np
from cli.commands import error_of, json_of
from gnuradio import vlc

SMALL = {
    "ofdm.fft_size": 64,
    "ofdm.used_subcarriers": 27,
    "ofdm.prefix_samples": 12,
    "frame.data_symbols": 19,
}


def link_arguments(settings=None):
    return ["dpwc-2x2", *(f"--set={k}={v}" for k, v in {**SMALL, **(settings or {})}.items())]


def write(output, *options, frames=2, settings=None):
    count = ["--frames", frames] if frames else []
    return json_of("waveform", *link_arguments(settings), "-o", output, *count, *options)


def refusal(output, *options, settings=None):
    before = set(Path().iterdir())
    message = error_of("waveform", *link_arguments(settings), "-o", output, *options)
    assert set(Path().iterdir()) == before
    return message


def levels(result, settings=None):
    """What the transmitter gives for the loop that `result` describes."""
    oversampling = round(result["sample_rate"] / 250e6)
    fitted = {"ofdm.oversampling": oversampling, "ofdm.sample_rate_hz": result["sample_rate"]}
    link = vlc.Link.load("dpwc-2x2", {**SMALL, **(settings or {}), **fitted})
    return vlc.transmit(link, frames=result["frames"])


def parse_arb(path):
    head, data = Path(path).read_bytes().decode("ascii").split("Data:\r\n")
    header = dict(line.split(":") for line in head.splitlines())
    return header, np.array([int(line) for line in data.splitlines()])


def arb_shape(path):
    header, codes = parse_arb(path)
    assert int(header["Data Points"]) == len(codes)
    return codes / 32767


def tfw_shape(path):
    content = Path(path).read_bytes()
    assert content[:16] == b"TEKAFG3000" + bytes(6)
    assert struct.unpack_from(">III", content, 16) == (20050114, (len(content) - 512) / 2, 0)
    assert content[28:512] == bytes(484)
    return np.frombuffer(content, ">u2", offset=512) / 8191 - 1


def tfwx_shape(path):
    content = Path(path).read_bytes()
    assert content[:16] == b"TEKAFG30K" + bytes(7)
    assert struct.unpack_from("<IIi", content, 16) == (20050114, (len(content) - 512) / 2, 0)
    assert content[28:440] + content[456:512] == bytes(468)
    return np.frombuffer(content, "<i2", offset=512) / 32764


def afg_csv_shape(path):
    volts = np.loadtxt(path, delimiter=",")[:, 1]
    return 2 * (volts - volts.min()) / np.ptp(volts) - 1
