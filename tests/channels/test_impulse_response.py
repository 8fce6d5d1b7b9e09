import json

import numpy as np
import pytest
from blocks.graphs import feed, tap
from cli.commands import json_of
from gnuradio import gr, vlc
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support import link_of, run_graph, sample, shared_file

ROOM = "captures/ieee80211bb_conference_room_cir.csv"
TAPS = np.random.default_rng(1).uniform(0, 1, (3, 2, 20)) * 0.8 ** np.arange(20)  # [D, S, tap]
TEXT = "time_ns,S1_D1,S1_D2,S1_D3,S2_D1,S2_D2,S2_D3\n" + "".join(
    ",".join(map(str, [n, *TAPS[..., n].T.ravel()])) + "\n" for n in range(20)
)


@pytest.fixture
def file_of(tmp_path):
    def write(content=TEXT):
        path = tmp_path / "paths.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def link_with(path, leds=2, detectors=2, **changes):
    return link_of(leds, detectors, channel__response_file=path, **changes)


def test_the_conference_room_has_its_published_dc_gains():
    expected = json.loads(shared_file("captures/expected.json").read_text())["reference_channels"]
    by_luminaire = np.array(expected[ROOM.split("/")[1]]["dc_gain_S1_to_S4_by_D1_to_D4"])
    link = vlc.Link.load("dpwc-4x4", {"channel.response_file": shared_file(ROOM)})
    assert np.allclose(vlc.channel_gains(link), by_luminaire.T, rtol=1e-6, atol=0)
    picked = link_with(
        shared_file(ROOM), channel__response_leds=[4, 1], channel__response_detectors=[2, 3]
    )
    assert np.allclose(vlc.channel_gains(picked), by_luminaire.T[1:3][:, [3, 0]], rtol=1e-6, atol=0)


@pytest.mark.parametrize("preset", ["dpwc-2x2", "dpwc-4x4"])
def test_the_real_receiver_nears_the_ideal_one_in_the_conference_room(preset):
    link = vlc.Link.load(
        preset,
        {
            "channel.response_file": shared_file(ROOM),
            "channel.led": "analog",
            "pairwise.scheme": "sch",
        },
    )
    snr_db = 28 if preset == "dpwc-2x2" else 22
    better, worse = vlc.simulate(
        link.with_settings({"simulation.receiver": "ideal"}), [snr_db, snr_db - 1]
    )
    [real] = vlc.simulate(link.with_settings({"simulation.receiver": "real"}), snr_db)
    assert real.frames_lost == 0
    assert 1e-4 < better.ber < real.ber < worse.ber


def test_arrays_and_the_block_convolve_as_scipy_does(file_of):
    drive = np.random.default_rng(2).uniform(0, 1, (2, 3000))
    expected = [
        sum(signal.lfilter(taps, 1, led) for taps, led in zip(row, drive, strict=True))
        for row in TAPS
    ]
    detected = vlc.apply_channel(link_with(file_of(), 2, 3, channel__led="flat"), drive)
    assert np.allclose(detected, expected, atol=1e-5)
    for chunk in (7, 100_000):
        graph, block = (
            gr.top_block(),
            vlc.optical_channel(None, 1e9, led="flat", response_file=file_of()),
        )
        feed(graph, drive, block)
        output = tap(graph, block)
        run_graph(graph, chunk)
        assert np.array_equal(output(), detected)


@pytest.mark.parametrize("rate", [0.4e9, 2.7e9])
def test_the_response_survives_a_change_of_sample_rate(file_of, rate):
    link = link_with(file_of(), 1, 1, channel__led="flat", ofdm__sample_rate_hz=rate)
    frequency = np.linspace(0, 0.35 * min(rate, 1e9), 50)
    ours = signal.freqz(
        vlc.apply_channel(link, signal.unit_impulse(500)[None])[0], worN=frequency, fs=rate
    )[1]
    assert np.allclose(
        np.abs(ours), np.abs(signal.freqz(TAPS[0, 0], worN=frequency, fs=1e9)[1]), rtol=0.01
    )


def test_a_bench_estimated_from_a_capture_predicts_its_other_schemes(tmp_path):
    """The bench has skew, an inverted detector and unequal noise."""
    link = vlc.Link.load("dpwc-2x2", {"channel.led_bandwidth_hz": [12e6, 20e6]})

    def bench(drive, seed):
        detected = vlc.apply_channel(link, np.tile(drive, 2))[:, drive.shape[1] :]
        skewed = sample(np.array([detected[0], -np.roll(detected[1], 9)]), ppm=30, periods=1.2)
        return skewed + np.random.default_rng(seed).normal(0, [[0.013], [0.007]], skewed.shape)

    capture, channel = tmp_path / "training.npy", tmp_path / "bench.csv"
    np.save(capture, bench(vlc.transmit(link), 1))
    trained = json_of(
        "train",
        "dpwc-2x2",
        capture,
        "--rate",
        1e9,
        "-o",
        tmp_path / "p.json",
        "--save-channel",
        channel,
    )
    for scheme in ("none", "sch"):
        variant = link.with_settings({"pairwise.scheme": scheme})
        measured = vlc.receive(
            variant, bench(vlc.transmit(variant, tmp_path / "p.json"), 2), tmp_path / "p.json"
        )
        arguments = [
            "--set",
            f"pairwise.scheme={scheme}",
            "--channel-file",
            channel,
            "--snr",
            trained["channel_snr_db"],
        ]
        [predicted] = json_of("simulate", "dpwc-2x2", *arguments)["points"]
        assert measured.bit_errors > 100
        assert predicted["ber"] == pytest.approx(measured.ber, rel=0.3)
    with pytest.raises(vlc.VlcError, match="measure a wider band"):
        vlc.simulate(link_with(channel, ofdm__sample_rate_hz=2e9), 20)


def test_the_virtual_bench_has_the_files_echoes(file_of):
    arguments = [
        "dpwc-2x2",
        "--set",
        f"channel.response_file={file_of()}",
        "--set",
        "pairwise.scheme=none",
    ]
    [simulated] = json_of("simulate", *arguments, "--snr", 26)["points"]
    assert json_of("measure", *arguments, "--virtual", "--captures", 1)["ber"] == pytest.approx(
        simulated["ber"], rel=0.1
    )


def test_a_link_file_finds_a_response_beside_it(file_of):
    path = file_of().with_name("link.toml")
    path.write_text('[channel]\nresponse_file = "paths.csv"\n')
    assert np.allclose(vlc.channel_gains(path), TAPS[:2].sum(axis=2))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("utf-16"),
        "A title\n\n" + TEXT.replace(",", "\t").replace("time_ns", '"Time (ns)"') + "\n\n",
        "\n".join(",".join(line.split(",")[::-1]) for line in TEXT.splitlines()),
        TEXT.replace("\n", ",Remarks\n"),
        TEXT.replace("time_ns", "time").replace("\n", "\nns,W,W,W,W,W,W\n", 1),
    ],
    ids=["european", "titled", "column-order", "extra-column", "unit-row"],
)
def test_a_file_saved_by_a_spreadsheet_reads_the_same(file_of, content):
    impulses = np.tile(signal.unit_impulse(30), (2, 1))
    detected = vlc.apply_channel(link_with(file_of(content), channel__led="flat"), impulses)
    assert np.allclose(detected[:, :20], TAPS[:2].sum(axis=1), atol=1e-5)


@pytest.mark.parametrize(
    ("content", "changes", "cause"),
    [
        ("time,led1\n0,1\n", {}, "not an impulse-response file"),
        (TEXT.replace("time_ns", "time"), {}, "no unit"),
        (TEXT.replace("\n7,", "\n7.5,"), {}, "equal steps"),
        (TEXT.replace("\n7,", "\n7,x"), {}, "line 9 .* under S1_D1"),
        (TEXT.replace("\n7,", "\n7,0,"), {}, "line 9 .* no title"),
        (TEXT[:-70], {}, "line 21"),
        (TEXT.replace("S2_D3", "S1_D1"), {}, "each path once"),
        ("# format_version = 2\n" + TEXT, {}, "upgrade"),
        (TEXT, {"channel__response_leds": [1, 3]}, "no column S3_D1"),
    ],
    ids=range(9),
)
def test_mistakes_name_the_file_and_the_cause(file_of, content, changes, cause):
    with pytest.raises(vlc.VlcError, match=rf"paths\.csv.*{cause}"):
        vlc.channel_gains(link_with(file_of(content), **changes))


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(
    at=st.integers(0, 60) | st.integers(0, len(TEXT)),
    removed=st.integers(0, 50),
    added=st.binary(max_size=4),
)
def test_damage_gives_our_error_or_finite_gains(tmp_path_factory, at, removed, added):
    path = tmp_path_factory.mktemp("damaged") / "paths.csv"
    path.write_bytes(TEXT.encode()[:at] + added + TEXT.encode()[at + removed :])
    try:
        assert np.isfinite(vlc.channel_gains(link_with(path))).all()
    except vlc.VlcError as error:
        assert "paths.csv" in str(error)
