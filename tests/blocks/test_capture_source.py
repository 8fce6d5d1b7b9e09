"""The capture source, alone and in front of the receiver."""

import importlib

import numpy as np
import pmt
import pytest
from captures.capture_writers import bin_file, bin_waveform
from gnuradio import blocks, gr, vlc
from support import noisy, run_graph, sample, small_link

pytestmark = pytest.mark.timeout(60)


def save_segments(path, segments, rate=1e9):
    """A Keysight .bin of `segments`, each [channel, point]."""
    waveforms = [
        bin_waveform(str(channel + 1), volts[channel], interval=1 / rate, segment=index + 1)
        for channel in range(len(segments[0]))
        for index, volts in enumerate(segments)
    ]
    path.write_bytes(bin_file(*waveforms))
    return path


def play(source, outputs=2, chunk=10_000_000):
    """Volts [port, point], and each tag's place and rate."""
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    run_graph(graph, chunk)
    assert all(str(tag.key) == "vlc_record" for tag in sinks[0].tags())
    tags = [(tag.offset, pmt.to_python(tag.value)["sample_rate_hz"]) for tag in sinks[0].tags()]
    return np.float32([sink.data() for sink in sinks]), tags


@pytest.fixture
def segments():
    return np.random.default_rng(0).standard_normal((3, 2, 20_000)).astype(np.float32)


@pytest.mark.parametrize("chunk", [777, 10_000_000])
def test_every_record_comes_once_with_its_tag(tmp_path, segments, chunk):
    source = vlc.capture_source(save_segments(tmp_path / "a.bin", segments, 2e9))
    assert "20000 points at 2000 MSa/s" in source.status()
    volts, tags = play(source, chunk=chunk)
    np.testing.assert_array_equal(volts, np.hstack(segments))
    assert tags == [(0, 2e9), (20_000, 2e9), (40_000, 2e9)]
    assert (source.status(), source.error) == ("finished after 3 records", None)
    assert play(source)[0].size == 0


def test_channels_and_rate_can_be_chosen(tmp_path, segments):
    path = save_segments(tmp_path / "a.bin", segments[:1])
    volts, tags = play(vlc.capture_source([path], 1, channels=["2"], sample_rate_hz=5e8), 1)
    np.testing.assert_array_equal(volts, segments[0, 1:])
    assert tags == [(0, 5e8)]


def test_a_variable_can_be_chosen(tmp_path, segments):
    np.savez(tmp_path / "a.npz", first=segments[0], second=segments[1])
    source = vlc.capture_source(tmp_path / "a.npz", sample_rate_hz=1e9, variable="second")
    np.testing.assert_array_equal(play(source)[0], segments[1])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("missing.bin", {}, "missing.bin"),
        ("cut.bin", {}, "cut.bin"),
        ("a.bin", {"outputs": 1}, r"1 outputs but the record has 2 \(1, 2\); pick"),
        ("a.bin", {"outputs": 3}, "other channels' files"),
        ("a.bin", {"outputs": 0}, "outputs is 0"),
        ("a.bin", {"sample_rate_hz": -1}, "sample rate"),
    ],
)
def test_a_bad_start_raises(tmp_path, segments, name, options, message):
    whole = save_segments(tmp_path / "a.bin", segments)
    (tmp_path / "cut.bin").write_bytes(whole.read_bytes()[:1000])
    with pytest.raises(vlc.VlcError, match=message):
        vlc.capture_source(tmp_path / name, **options)


def test_a_bad_later_record_is_logged_once_and_ends_the_flowgraph(tmp_path, segments, monkeypatch):
    logged = []
    module = importlib.import_module("gnuradio.vlc.blocks.capture_source")
    monkeypatch.setattr(
        module.gr, "logger", lambda _name: type("Log", (), {"error": logged.append})
    )
    segments[1, 0, 5] = np.nan
    source = vlc.capture_source(save_segments(tmp_path / "a.bin", segments))
    np.testing.assert_array_equal(play(source)[0], segments[0])
    assert "record 2" in source.error
    assert source.status() == "failed after 1 record"
    assert logged.count(source.error) == 1


def test_the_receiver_counts_what_replay_counts(tmp_path):
    link = small_link()
    drive = vlc.transmit(link, frames=6)
    records = [
        noisy(sample(drive, ratio=1.25, ppm=30, start=start, periods=1.5), 0.09, seed)
        for seed, start in enumerate((0.1, 0.45, 0.8))
    ]
    records[1][:, 30_000:45_000] = 0.5
    path = save_segments(tmp_path / "a.bin", records, 1.25e9)

    graph, source = gr.top_block(), vlc.capture_source(path)
    receiver, counter = vlc.receiver(link), vlc.ber_sink(link)
    for port in range(2):
        graph.connect((source, port), (receiver, port))
    graph.connect(receiver, counter)
    graph.msg_connect(receiver, "lost", counter, "lost")
    run_graph(graph)

    expected, found = vlc.replay(link, path), counter.result()
    assert expected.bit_errors and expected.frames_lost
    for key in ("frames", "frames_lost", "bits", "bit_errors"):
        assert getattr(found, key) == getattr(expected, key)
