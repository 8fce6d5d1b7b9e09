"""The spatial schemes in waveform, simulate, replay and measure."""

import csv
import re

import numpy as np
import pytest
from cli.commands import error_of, invoke, json_of, run
from gnuradio import vlc
from gnuradio.vlc.channels.optical import apply_channel
from gnuradio.vlc.experiments.live.recording import load_recording
from gnuradio.vlc.experiments.live.sweep import Point
from gnuradio.vlc.instruments import InstrumentError, OutputLimits, open_generator
from gnuradio.vlc.instruments.generator_pair import GeneratorPair
from gnuradio.vlc.instruments.keysight_trueform import Trueform
from gnuradio.vlc.instruments.virtual import VirtualBench, keysight_33622a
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
    assert re.search("held samples.*at 6.25e.07", warnings_of(link, detected(link, 50)))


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
    assert len(details.points) == (4 if preset == "smp" else link.streams)
    if "aco" in preset:
        assert not details.slot_errors[:, 1::2].any()
    true_dbm = 10 * np.log10(detected(link, None).var(axis=1).mean() / 50 / 1e-3)
    assert Point.of(scorer).signal_dbm() == pytest.approx(true_dbm, abs=0.5)


@pytest.mark.parametrize(
    ("preset", "points", "parts"),
    [("sis-aco", "constellation", "QAM"), ("sm", "levels", "PAM")],
)
def test_replay_reports(preset, points, parts, tmp_path):
    link = link_of(preset, **SHORT)
    np.save(tmp_path / "c.npy", detected(link, SNR_DB[preset] - 2))
    plots = [f"--plots={tmp_path}/p.svg"] * (preset == "sm")
    result = json_of(
        *("replay", preset, tmp_path / "c.npy", "--rate=25e6", f"--data={tmp_path}/d.csv"),
        *flags({**SHORT, "receiver.clock": "shared"}),
        *(f"--report={tmp_path}/r.html", *plots),
    )
    names = {points, "paths", "singular_values", "subcarriers", "samples", "frames"}
    assert {path.stem[2:] for path in tmp_path.glob("p-*")} == (names if plots else set())
    assert {path.stem[2:] for path in tmp_path.glob("d-*")} == {*names, "summary"}
    page = re.sub('base64,[^"]*', "", (tmp_path / "r.html").read_text())
    assert "BER of index bits" in page
    assert f"BER of {parts} bits" in page
    assert not re.search("no plan|pairwise (scheme|coding)", page)
    assert columns(tmp_path / "d-summary.csv")["index_ber"] == result["index_ber"]
    if points == "levels":
        levels = columns(tmp_path / "d-levels.csv")
        assert len(levels) == 1
        assert np.mean(levels["stream1"] ** 2) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("preset", "pair", "settings"),
    [
        ("dco", "agilent", {}),
        ("flip", "agilent", {}),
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


@pytest.fixture
def bench():
    with VirtualBench(Link.load("sm", SHORT | FAST)) as bench:
        yield bench


def on_two(bench, first="33622A", second="33622A-2"):
    return (
        *("measure", "sm", *flags(SHORT | FAST), "--frames=1", "--captures=1"),
        *("--awg", bench.resource(first), "--awg", bench.resource(second)),
        *("--scope", bench.resource("MSO7104B"), "--volts=-0.2:0.25"),
    )


def test_two_generators_play_four_leds_within_the_limits(bench, tmp_path):
    result = json_of(*on_two(bench), "-o", tmp_path)
    assert 0 < result["ber"] < 5e-2
    [warning] = result["warnings"]
    assert "not verified on hardware" in warning
    assert not bench.outputs_on()
    assert bench.led_volts() == pytest.approx((-0.2, 0.232), abs=1e-3)
    [path] = tmp_path.rglob("*.sigmf-meta")
    settings = load_recording(path).instruments["generator"]["settings"]
    assert settings["skew_s"] == pytest.approx(keysight_33622a.TRIGGER_LATENCY_S, abs=2e-9)


def test_i_ndc_survives_a_latency_that_the_equaliser_cannot_absorb(monkeypatch):
    monkeypatch.setattr(keysight_33622a, "TRIGGER_LATENCY_S", 50e-9)
    result = json_of("measure", "i-ndc", *flags(SHORT), "--virtual", "--frames=1", "--captures=1")
    assert result["ber"] < 2e-2


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("33622A-2", "33622A", "locking to the first generator's 10 MHz Out"),
        ("33622A", "33622A", "one generator"),
        ("33622A", "AFG31102", "cannot be started together.*waveform.*replay"),
        ("33622A", "MDO32", "is no generator"),
    ],
)
def test_a_wrong_pair_is_refused_with_the_outputs_off(bench, first, second, cause, tmp_path):
    assert re.search(cause, error_of(*on_two(bench, first, second), "-o", tmp_path))
    assert not bench.outputs_on()


@pytest.mark.parametrize("step", ["trigger", "_switch_off"])
def test_ctrl_c_turns_both_generators_off(bench, step, monkeypatch, tmp_path):
    real, interrupted = getattr(Trueform, step), []

    def once_lit(generator):
        if bench.led_volts() != (0, 0) and generator.role == "leader" and not interrupted:
            interrupted.append(bench.outputs_on())
            raise KeyboardInterrupt
        real(generator)

    monkeypatch.setattr(Trueform, step, once_lit)
    invoke(*on_two(bench), "-o", tmp_path)
    assert interrupted == [True]
    assert not bench.outputs_on()


def test_the_second_generator_goes_off_though_the_first_cannot(bench, monkeypatch):
    leader, follower = (open_generator(bench.resource(each)) for each in ("33622A", "33622A-2"))
    pair = GeneratorPair(leader, follower)
    pair.play(np.tile([0, 0.1], (4, 100)), 1e6, OutputLimits(0, 0.1, 50))

    def unreachable():
        raise InstrumentError("no reply")

    with monkeypatch.context() as patch:
        patch.setattr(leader, "_switch_off", unreachable)
        with pytest.raises(InstrumentError, match="may still be on"):
            pair.close()
    leader.close()
    assert not bench.outputs_on()


def test_one_generator_is_refused_with_the_ways_on():
    refusal = error_of("measure", "i-ndc", "--virtual", "--pair=tektronix")
    assert re.search("4 LEDs.*--awg twice.*`waveform`.*`replay`", refusal)
