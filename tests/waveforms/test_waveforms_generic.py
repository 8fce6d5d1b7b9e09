"""The formats that hold levels, read by other people's parsers and by `replay`."""

import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import sigmf
from cli.commands import json_of, run
from scipy import io
from scipy.io import wavfile
from waveform_support import levels, link_arguments, refusal, write

pytestmark = pytest.mark.timeout(60)

FOUR = {"mimo.leds": 4, "mimo.detectors": 4, "channel.gains": np.eye(4).tolist()}


def test_csv():
    result = write("w.csv")
    assert Path("w.csv").read_bytes().startswith(b"time,led1,led2\n0,")
    seconds, *drive = np.loadtxt("w.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(seconds * 1e9, range(result["samples"]))
    np.testing.assert_array_equal(np.float32(drive), levels(result))
    assert result["file"] == "w.csv"
    assert result["warnings"] == []


def test_mat():
    result = write("w.mat")
    variables = io.loadmat("w.mat")
    np.testing.assert_array_equal(variables["drive"].T, levels(result))
    assert variables["sample_rate"].item() == 1e9


def test_mat_without_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    assert "install python3-scipy" in refusal("w.mat")


def test_npy():
    result = write("w.npy")
    np.testing.assert_array_equal(np.load("w.npy"), levels(result))
    assert "--rate 1000000000" in run("waveform", *link_arguments(), "-o", "w.npy", "--frames=1")


@pytest.mark.parametrize(("settings", "oversampling"), [({}, 4), (FOUR, 2)])
def test_wav_keeps_its_rate_within_the_header(settings, oversampling):
    result = write("w.wav", settings=settings)
    rate, codes = wavfile.read("w.wav")
    assert rate == result["sample_rate"] == oversampling * 250e6
    assert struct.unpack_from("<I", Path("w.wav").read_bytes(), 28) == (2 * rate * codes.shape[1],)
    wanted = levels(result, settings)
    np.testing.assert_allclose((codes.T / 32767 + 1) / 2, wanted, atol=1 / 65534)


@pytest.mark.parametrize("name", ["w.sigmf-meta", "w.v2.sigmf-data", "w.sigmf"])
def test_sigmf(name):
    result = write(name)
    recording = sigmf.sigmffile.fromfile(result["files"][0])
    recording.validate()
    assert result["file"] == name
    assert recording.get_global_field("core:sample_rate") == 1e9
    np.testing.assert_array_equal(recording.read_samples().T, levels(result))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("w.wav", {"ofdm.sample_rate_hz": 8e9}, "up to 1073741823"),
        ("w.wav", {"ofdm.sample_rate_hz": 44100.1}, "a whole number of Sa/s"),
        ("w.wav", {"drive.clip_low": -1, "drive.bias": 0}, "holds 0 to 1"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(name, settings, message):
    assert message in refusal(name, settings=settings)


def test_voltage_limits_are_printed_and_leave_the_levels_alone():
    result = write("w.npy", "--volts=1:3")
    assert (result["settings"]["min_volts"], result["settings"]["max_volts"]) == (1, 3)
    np.testing.assert_array_equal(np.load("w.npy"), levels(result))


@pytest.mark.parametrize("settings", [{}, FOUR], ids=["2x2", "4x4"])
@pytest.mark.parametrize("suffix", [".csv", ".mat", ".npy", ".wav", ".sigmf-meta", ".sigmf"])
def test_a_file_replays_with_no_errors(suffix, settings):
    result = write(f"w{suffix}", frames=3, settings=settings)
    rate = ["--rate", result["sample_rate"]] if suffix == ".npy" else []
    count = json_of("replay", *link_arguments(settings), result["file"], *rate)
    assert (count["bits"], count["bit_errors"], count["frames_lost"]) == (result["bits"], 0, 0)
