"""The spatial schemes in waveform, simulate, replay and measure."""

import csv
import re

import numpy as np
import pytest
from cli.commands import error_of, json_of, run
from gnuradio import vlc
from gnuradio.vlc.channels.optical import apply_channel
from gnuradio.vlc.experiments.live.sweep import Point
from gnuradio.vlc.link import Link
from gnuradio.vlc.modem.receiving import Scorer
from gnuradio.vlc.report.advice import findings
from gnuradio.vlc.report.subject import Subject

# For a BER near 1e-3.
SNR_DB = {
    "dco": 48,
    "aco": 46,
    "flip": 46,
    "ndc": 43,
    "i-ndc": 67,
    "sis-aco": 22,
    "sis-dco": 25,
    "sm": 164,
    "smp": 173,
}
SHORT = {"frame.data_symbols": 64}
TWO_LEDS = {"mimo.leds": 2, "mimo.detectors": 2, "channel.gains": [[1, 0.2], [0.2, 1]]}
# The oscilloscopes keep their own rate, so a faster link makes a shorter record.
FAST = {"ofdm.sample_rate_hz": 125e6}


def flags(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def link_of(preset, **settings):
    return Link.load(preset, {"receiver.clock": "shared", **settings})


def detected(link, snr_db, change=lambda drive: drive):
    return apply_channel(link, change(vlc.transmit(link, frames=2)), snr_db, seed=1)


def scored(link, samples):
    scorer = Scorer(link, None, detailed=True)
    scorer.add(samples)
    return scorer


def warnings_of(link, samples):
    return " ".join(vlc.receive(link, samples).warnings)


def columns(path):
    with open(path) as file:
        titles, *rows = csv.reader(file)
    return dict(zip(titles, np.array(rows, float).T, strict=True))


@pytest.mark.parametrize("preset", SNR_DB)
def test_waveform_gives_the_light_of_its_file(preset, tmp_path):
    result = json_of("waveform", preset, "-o", tmp_path / "w.npy", "--frames", 2)
    drive = vlc.transmit(preset, frames=2).astype(float)
    assert result["warnings"] == []
    assert result["mean_optical_power"] == pytest.approx(drive.sum(axis=0).mean())
    ratio = max(led.max() ** 2 / np.mean(led**2) for led in drive)
    assert result["papr_db"] == pytest.approx(10 * np.log10(ratio), abs=1e-3)


def test_the_text_gives_the_light_and_no_training(tmp_path):
    written = run("waveform", "sm", "-o", tmp_path / "w.csv")
    simulated = run("simulate", "sm", "--snr", 160)
    [line] = re.findall(r"Mean optical power 0\.6.*PAPR \d+\.\d dB", written)
    assert line in simulated
    assert "PAM bits" in simulated
    assert "hold each sample" in written
    assert "train" not in written
    assert json_of("simulate", "ndc", "--snr", 30)["papr_db"] > 12


@pytest.mark.parametrize(
    ("preset", "settings"), [("ndc", {"drive.rms": 0.5}), ("smp", TWO_LEDS)], ids=["ndc", "smp"]
)
def test_a_clipped_drive_is_told_an_rms_that_fits(preset, settings, tmp_path):
    command = ("waveform", preset, "-o", tmp_path / "w.npy")
    [warning] = json_of(*command, *flags(settings))["warnings"]
    assert "drive.clip_high cuts" in warning
    cured = {**settings, "drive.rms": warning.split()[-1]}
    assert json_of(*command, *flags(cured))["warnings"] == []


@pytest.mark.parametrize(
    ("model", "asked", "played", "smoothing"),
    [
        ("33622A", (20e6, 1), 20e6, "OFF"),
        ("33622A", (400e6, 4), 200e6, "OFF"),
        ("33622A", (300e6, 1), 900e6, "NORMAL"),
        ("33522B", (100e6, 1), 200e6, "NORMAL"),
    ],
)
def test_samples_are_held_or_else_repeated(model, asked, played, smoothing, tmp_path):
    rate = flags({"ofdm.sample_rate_hz": asked[0], "ofdm.oversampling": asked[1], **SHORT})
    result = json_of(
        "waveform", "ndc", *rate, "-o", tmp_path / "w.arb", "--model", model, "--frames", 1
    )
    assert result["sample_rate"] == played
    assert result["settings"]["filter"] == smoothing.lower()
    assert f'Filter:"{smoothing}"' in (tmp_path / "w_ch1.arb").read_text()


def test_a_rate_that_can_be_neither_held_nor_repeated_is_refused(tmp_path):
    fast = "--set=ofdm.sample_rate_hz=6e8"
    assert "each sample held" in error_of("waveform", "ndc", fast, "-o", tmp_path / "w.arb")


@pytest.mark.parametrize("preset", SNR_DB)
def test_a_healthy_link_raises_no_alarm(preset):
    link = link_of(preset)
    quiet = detected(link, SNR_DB[preset] + 25)
    step = np.ptp(quiet) / 200
    noisy = detected(link, SNR_DB[preset])
    for samples in (detected(link, None), quiet, noisy):
        assert warnings_of(link, samples) == ""
    assert "clipped" not in warnings_of(link, np.round(quiet / step) * step)
    scorer = scored(link, noisy)
    assert all(
        "too few" in each.text for each in findings(Subject(link, scorer.result(), scorer.details))
    )


@pytest.mark.parametrize("preset", SNR_DB)
def test_faults_raise_their_alarms(preset):
    link, snr_db = link_of(preset), SNR_DB[preset] + 5

    def after(change):
        return warnings_of(link, detected(link, snr_db, change))

    def side_by_side(drive):
        drive[:2] = drive[:2].mean(axis=0)
        return drive

    assert "LED 2 is dead" in after(lambda drive: drive * (np.arange(len(drive)) != 1)[:, None])
    assert "near-singular" in after(side_by_side)
    assert "prefix is too short" in after(lambda drive: drive + 0.4 * np.roll(drive, 26, axis=1))
    samples = detected(link, snr_db)
    low, high = np.quantile(samples, [0.3, 0.98], axis=1)[..., None]
    assert "channel 1 is clipped" in warnings_of(link, np.maximum(samples, low))
    assert "channel 1 is clipped" in warnings_of(link, np.minimum(samples, high))


def test_a_slow_capture_is_told_the_rate_to_use():
    link = Link.load("ndc")
    assert re.search("held samples.*at 5e.07", warnings_of(link, detected(link, 50)))


def test_spare_pixels_are_not_dead():
    leds = [[-0.25, -0.25, 3], [0.25, 0.25, 3]]
    link = link_of("sm", **{"mimo.leds": 2, "room.led_positions_m": leds})
    assert warnings_of(link, detected(link, 170)) == ""


@pytest.mark.parametrize("preset", SNR_DB)
def test_details_and_signal_power_agree_with_the_record(preset):
    link = link_of(preset)
    scorer = scored(link, detected(link, SNR_DB[preset] - 3))
    result, details = scorer.result(), scorer.details
    assert result.bit_errors == sum(details.frame_errors) > 0
    assert np.sum(details.sample_errors.get("index", 0)) == result.index_bit_errors
    of_points = details.slot_errors.sum() + np.sum(details.sample_errors.get("pam", 0))
    assert of_points == result.bit_errors - result.index_bit_errors
    if "aco" in preset:
        assert not details.slot_errors[:, 1::2].any()
    true_dbm = 10 * np.log10(detected(link, None).var(axis=1).mean() / 50 / 1e-3)
    assert Point.of(scorer).signal_dbm() == pytest.approx(true_dbm, abs=0.5)


@pytest.mark.parametrize(
    ("preset", "points", "parts"),
    [("sis-aco", "constellation", "QAM"), ("sm", "levels", "PAM"), ("smp", "levels", None)],
)
def test_replay_reports(preset, points, parts, tmp_path):
    link = link_of(preset, **SHORT)
    np.save(tmp_path / "c.npy", detected(link, SNR_DB[preset] - 2))
    plots = [f"--plots={tmp_path}/p.svg"] * (preset == "sm")
    result = json_of(
        *("replay", preset, tmp_path / "c.npy", "--rate=2e7", f"--data={tmp_path}/d.csv"),
        *flags({**SHORT, "receiver.clock": "shared"}),
        *(f"--report={tmp_path}/r.html", *plots),
    )
    names = {points, "paths", "singular_values", "subcarriers", "samples", "frames"}
    assert {path.stem[2:] for path in tmp_path.glob("p-*")} == (names if plots else set())
    assert {path.stem[2:] for path in tmp_path.glob("d-*")} == {*names, "summary"}
    page = re.sub('base64,[^"]*', "", (tmp_path / "r.html").read_text())
    assert ("BER of index bits" in page) == (f"BER of {parts} bits" in page) == bool(parts)
    assert not re.search("no plan|pairwise (scheme|coding)", page)
    if parts:
        assert columns(tmp_path / "d-summary.csv")["index_ber"] == result["index_ber"]
    if points == "levels":
        levels = columns(tmp_path / "d-levels.csv")
        assert len(levels) == (4 if preset == "smp" else 1)
        assert np.mean(levels["stream1"] ** 2) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("preset", "pair", "settings"),
    [
        ("dco", "agilent", {}),
        ("aco", "agilent", {}),
        ("flip", "agilent", {}),
        ("ndc", "agilent", {}),
        ("ndc", "agilent", {"ofdm.sample_rate_hz": 3e8}),
        ("ndc", "tektronix", {"ofdm.sample_rate_hz": 50e6}),
        ("sis-aco", "tektronix", TWO_LEDS | FAST),
        ("sis-dco", "agilent", TWO_LEDS | FAST),
        ("sm", "tektronix", TWO_LEDS | FAST),
        ("smp", "agilent", TWO_LEDS | FAST | {"drive.rms": 1.45}),
    ],
)
def test_measure_gives_a_sensible_ber(preset, pair, settings):
    result = json_of(
        *("measure", preset, *flags({**SHORT, **settings})),
        *("--virtual", "--pair", pair, "--frames=1", "--captures=1"),
    )
    assert result["frames_lost"] == 0
    assert 0 < result["ber"] < 2e-2
    assert all("oversampling 3" in warning for warning in result["warnings"])


def test_a_sweep_is_saved_resumed_and_replayed(tmp_path):
    folder = tmp_path / "run"
    command = (
        *("measure", "sm", *flags(SHORT | TWO_LEDS | FAST), "--virtual", "--frames=1"),
        *("--sweep", "drive.rms=0.3,0.6", "-o", folder),
    )
    json_of(*command, "--captures=1")
    resumed = json_of(*command, "--captures=2", "--resume")
    weak, strong = resumed["points"]
    assert resumed["captures"] == 4
    assert strong["signal_dbm"] - weak["signal_dbm"] == pytest.approx(6, abs=0.3)
    assert weak["index_ber"] > strong["index_ber"]
    assert not [*folder.rglob("*training*"), *folder.rglob("*plan*")]
    assert json_of("replay", folder, "--data", tmp_path / "d.csv")["points"] == resumed["points"]
    assert columns(tmp_path / "d-sweep.csv")["qam_ber"][0] == weak["qam_ber"]


def test_there_is_no_training_to_repeat():
    assert "needs no training" in error_of("measure", "ndc", "--virtual", "--retrain-every=2")
