"""The instruments' formats, played on paper or on the virtual bench with the printed settings."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest
import pyvisa
from cli.commands import invoke, json_of
from gnuradio import vlc
from gnuradio.vlc.instruments.virtual import VirtualBench
from waveform_support import (
    SMALL,
    afg_csv_shape,
    arb_shape,
    levels,
    link_arguments,
    parse_arb,
    refusal,
    tfw_shape,
    tfwx_shape,
    write,
)

pytestmark = pytest.mark.timeout(60)

FORMATS = {
    "arb": ("w.arb", arb_shape),
    "tfw": ("w.tfw", tfw_shape),
    "tfwx": ("w.tfwx", tfwx_shape),
    "afg-csv": ("w.csv", afg_csv_shape),
}
each_format = pytest.mark.parametrize("name", FORMATS)
ADVANCED_FRAMES = 80


def played(name, result):
    """[channel, point], in the volts that the instrument shows."""
    shape_of = FORMATS[name][1]
    return np.array(
        [
            each["offset_volts"] + each["amplitude_vpp"] / 2 * shape_of(each["file"])
            for each in result["settings"]["channels"]
        ]
    )


@each_format
@pytest.mark.parametrize(("low", "high"), [(-0.3, 0.7), (1.23456, 1.34567), (-9.87654, 0.0123)])
@pytest.mark.parametrize("rms", [0.05, 0.3], ids=["unclipped", "clipped"])
def test_file_and_settings_give_the_drive_within_the_limits(name, low, high, rms):
    options, settings = [f"--volts={low}:{high}", "--load=high"], {"drive.rms": rms}
    result = write(FORMATS[name][0], "--format", name, *options, settings=settings)
    volts = played(name, result)
    wanted = low + (high - low) * levels(result, settings=settings)
    # Two steps of a four-digit display.
    np.testing.assert_allclose(volts, wanted, atol=2e-3)
    assert low - 1e-12 <= volts.min() and volts.max() <= high + 1e-12
    assert result["settings"]["load_setting_ohms"] == "high impedance"
    assert result["settings"]["frequency_hz"] == result["sample_rate"] / volts.shape[1]
    for each in result["settings"]["channels"]:
        shape = FORMATS[name][1](each["file"])
        assert (shape.min(), shape.max()) == (-1, 1)
        for key in ("amplitude_vpp", "offset_volts"):
            assert each[key] == float(f"{each[key]:.4g}")


def test_the_arb_header():
    result = write("w.arb", "--volts=0:2", settings={"drive.rms": 0.3})
    assert result["files"] == ["w_ch1.arb", "w_ch2.arb"] == sorted(os.listdir())
    assert list(parse_arb("w_ch2.arb")[0].items()) == [
        ("File Format", "1.10"),
        ("Channel Count", "1"),
        ("Sample Rate", "1000000000"),
        ("High Level", "2"),
        ("Low Level", "0"),
        ("Data Type", '"short"'),
        ("Filter", '"NORMAL"'),
        ("Data Points", str(result["samples"])),
    ]


def test_the_afg_csv_holds_seconds_and_volts():
    result = write("w.csv", "--format=afg-csv", "--volts=1:2")
    seconds, volts = np.loadtxt("w_ch1.csv", delimiter=",").T
    np.testing.assert_allclose(seconds * result["sample_rate"], range(result["samples"]))
    np.testing.assert_allclose(volts, played("afg-csv", result)[0], atol=1e-8)


def test_the_virtual_afg_plays_a_tfwx_file_in_advanced_mode():
    result = write("w.tfwx", "--volts=0.2:1.4", "--load=high", frames=ADVANCED_FRAMES)
    settings, content = result["settings"], Path("w_ch1.tfwx").read_bytes()
    first = settings["channels"][0]
    assert (settings["mode"], settings["volts_per_shown_volt"]) == ("advanced", 2)
    assert struct.unpack_from("<dd", content, 440) == pytest.approx((first["amplitude_vpp"], 0))
    with VirtualBench(vlc.Link.load("dpwc-2x2", SMALL)) as bench:
        afg = pyvisa.ResourceManager("@py").open_resource(
            bench.resource("AFG31102", "socket"), read_termination="\n", write_termination="\n"
        )
        afg.write(f"OUTP1:IMP {settings['load_setting_ohms']};:SOUR1:VOLT 1;:SEQC:STAT 1")
        for start in range(0, len(content), 10**6):
            piece = content[start : start + 10**6]
            afg.write_binary_values(f'DATA:FILE "w.tfwx",{len(content)},', piece, "s")
        afg.write('WLIS:WAV:IMP "M:/w.tfwx";:SEQ:ELEM1:WAV1 "M:/w.tfwx"')
        afg.write(f"SEQC:SRAT {settings['sample_rate_hz']};SOUR1:OFFS {first['offset_volts']}")
        afg.write("SEQC:RUN;:OUTP1 ON")
        assert afg.query("SYST:ERR?").startswith("0,")
        output = bench._optics._driven()[0]
        afg.close()
    open_circuit = 2 * (output.offset + output.gain * output.shape.points)
    np.testing.assert_allclose(open_circuit, 0.2 + 1.2 * levels(result)[0], atol=1e-3)
    assert output.period_s == pytest.approx(result["samples"] / 1e9)


@pytest.mark.parametrize(
    ("name", "options", "frames", "oversampling"),
    [
        ("tfw", [], 20, 1),
        ("tfwx", [], 20, 1),
        ("afg-csv", [], 20, 1),
        ("arb", ["--model=33612a"], 2, 2),
        ("arb", ["--model=33522B"], 2, 1),
    ],
)
def test_a_fitted_loop_decodes_with_the_link_as_given(name, options, frames, oversampling):
    result = write(FORMATS[name][0], "--format", name, *options, frames=frames)
    assert result["sample_rate"] == oversampling * 250e6
    assert f"oversampling {oversampling}" in result["warnings"][0]
    assert result["samples"] <= 131072
    # An ideal DAC, seen by an oscilloscope at four times its rate.
    spectrum = np.fft.rfft(played(name, result))
    seen = np.fft.irfft(spectrum, 4 * result["samples"])
    link = vlc.Link.load("dpwc-2x2", SMALL)
    count = vlc.receive(link, np.tile(seen, 2), sample_rate_hz=4 * result["sample_rate"])
    assert count.bits >= result["bits"]
    assert (count.bit_errors, count.frames_lost) == (0, 0)


@each_format
def test_the_output_says_what_to_set_and_that_it_is_unverified(name):
    code, out, err = invoke("waveform", *link_arguments(), "-o", FORMATS[name][0], "--format", name)
    assert code == 0
    timing = "Sample rate" if name == "arb" else "Frequency"
    for words in ("not verified on hardware", "50 ohms", "Vpp", "offset", timing, "Alignment"):
        assert words in out
    assert ("Filter" in out) == (name == "arb")
    assert "no voltage limits were given" in err
    assert write(FORMATS[name][0], "--format", name)["verified_on_hardware"] is False


def test_the_preset_is_shortened_to_fit_basic_mode():
    result = json_of("waveform", "dpwc-2x2", "-o", "w.tfwx")
    assert (result["frames"], result["samples"], result["sample_rate"]) == (4, 122368, 250e6)
    assert result["settings"]["mode"] == "basic"


def test_one_led_keeps_the_name_and_needs_no_alignment():
    one = {"mimo.leds": 1, "mimo.detectors": 1, "channel.gains": [[1]]}
    result = write("W.ARB", settings=one)
    assert result["file"] == "W.ARB"
    assert os.listdir() == ["W.ARB"]
    assert result["settings"]["alignment"] is None


def test_more_leds_than_outputs_draw_a_warning():
    result = write("w.arb", "--model=33621A")
    assert len(result["files"]) == 2
    assert any("several generators" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["w.tfw", "--frames=80"], {}, "131072 points"),
        (["w.tfw"], {"ofdm.sample_rate_hz": 7e8}, "only with a .tfwx file"),
        (["w.arb", "--frames=3000"], {}, "4193280 points"),
        (["w.arb"], {"ofdm.sample_rate_hz": 8e9}, "up to 1000 MSa/s"),
        (["w.arb", "--volts=-8:8"], {}, "only ±5 V"),
        (["w.tfwx", "--volts=-4:4", f"--frames={ADVANCED_FRAMES}"], {}, "only ±2.5 V"),
        (["w.arb", "--volts=0:0.001"], {}, "0.002 V apart"),
        (["w.arb", "--volts=1:0"], {}, "higher generator.max_volts"),
        (["w.arb"], {"drive.clip_high": 2}, "would pass the voltage limits"),
        (["w.arb", "--frames=0"], {}, "at least 1 frame"),
        (["w.arb", "--model=AFG31102"], {}, "Keysight 33600A"),
        (["w.npy", "--model=33622A"], {}, "goes with an instrument's format"),
        (["w.arb", "--format=afg-csv"], {}, "must end in .csv"),
        (["w.txt"], {}, ".tfw or .tfwx"),
    ],
)
def test_what_would_play_wrongly_is_refused(arguments, settings, message):
    assert message in refusal(*arguments, settings=settings)


@pytest.mark.parametrize("blocked", ["w_ch1.arb", "w_ch2.arb"])
def test_one_bad_name_leaves_the_other_file_as_it_was(blocked):
    write("w.arb")
    Path(blocked).unlink()
    (other,) = Path().iterdir()
    before = other.read_bytes()
    Path(blocked).mkdir()
    assert blocked in refusal("w.arb", "--frames=1")
    assert other.read_bytes() == before


@pytest.mark.parametrize(("owner", "call"), [(os, "fsync"), (Path, "replace")])
@pytest.mark.parametrize("failing", [1, 2])
def test_a_failing_disk_leaves_no_file(monkeypatch, owner, call, failing):
    real, calls = getattr(owner, call), []

    def fail_once(*arguments):
        calls.append(arguments)
        if len(calls) == failing:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, call, fail_once)
    assert "No space left" in refusal("w.tfw", "--frames=1")
