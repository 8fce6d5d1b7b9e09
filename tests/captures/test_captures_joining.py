"""Several files as one capture, choosing channels, and arguments that cannot be used."""

import os

import numpy as np
import pytest
from captures.capture_writers import VOLTS, bin_file, bin_waveform, isf_file, two_channel_bin
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError


def names(capture):
    return [channel.name for channel in capture.records[0].channels]


def test_files_are_joined_in_the_order_given(saved):
    isf, binary = saved(isf_file(range(200), WFID='"Ch3"'), "a"), saved(two_channel_bin(), "b")
    capture = read_capture([binary, str(isf)])
    assert names(capture) == ["1", "2", "Ch3"]
    assert capture.records[0].source == f"{binary}, {isf}"
    np.testing.assert_allclose(capture.records[0].samples()[:, 0], [0, 0.25, -2.75])


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (bin_file(bin_waveform("3", [0])), "length"),
        (bin_file(bin_waveform("3", VOLTS[0], interval=1.00001e-9)), "sample interval"),
        (bin_file(bin_waveform("3", VOLTS[0], start=-0.99e-7)), "start time"),
        (bin_file(*(bin_waveform("3", VOLTS[0], segment=s) for s in (1, 2))), "record count"),
    ],
    ids=range(4),
)
@pytest.mark.parametrize("options", [{}, {"sample_rate_hz": 1e9}, {"channels": ["1"]}])
def test_files_must_agree(saved, other, difference, options):
    paths = [saved(two_channel_bin(), "a.bin"), saved(other, "b.bin")]
    with pytest.raises(VlcError, match=rf"a\.bin.*b\.bin.* differ in {difference}"):
        read_capture(paths, **options)


def test_same_file_under_two_names_is_refused(saved, tmp_path):
    path = saved(two_channel_bin())
    (tmp_path / "link").symlink_to(path)
    with pytest.raises(VlcError, match="the same file"):
        read_capture([path, tmp_path / "link"])


def test_equal_names_are_made_distinct(saved):
    paths = [saved(isf_file([0]), name) for name in ("a.isf", "b.isf", "b.ISF")]
    assert names(read_capture(paths[:2])) == ["a:Ch1", "b:Ch1"]
    assert names(read_capture(paths[1:])) == ["file1:Ch1", "file2:Ch1"]
    assert names(read_capture(paths[:2], channels=["B:ch1"])) == ["b:Ch1"]
    with pytest.raises(VlcError, match="could be a:Ch1 or b:Ch1"):
        read_capture(paths[:2], channels=["1"])


@pytest.mark.parametrize("stored", ["2", "CH2", "Channel 2"])
@pytest.mark.parametrize("typed", ["2", "CH2", "Ch2", " channel 2"])
def test_channel_spellings_find_each_other(record_of, stored, typed):
    content = bin_file(bin_waveform("12", [12]), bin_waveform(stored, [2]))
    assert record_of(content, channels=[typed, "12"]).samples().tolist() == [[2], [12]]


@pytest.mark.parametrize(
    ("channels", "message"),
    [(["3"], "named '3'; choose from: 1, 2"), (["1", "CH1"], "twice"), ([], "empty")],
)
def test_bad_channel_list_is_refused(refusal_of, channels, message):
    assert message in refusal_of(two_channel_bin(), channels=channels)


def test_rate_can_be_overridden(record_of):
    assert record_of(two_channel_bin(), sample_rate_hz=np.float32(5e6)).sample_rate_hz == 5e6


@pytest.mark.parametrize("rate", [0, -1e9, np.nan, np.inf, "1e9", True, 10**400], ids=range(7))
def test_bad_rate_is_refused(saved, rate):
    with pytest.raises(VlcError, match="sample rate must be a positive number"):
        read_capture(saved(two_channel_bin()), sample_rate_hz=rate)


def test_paths_that_are_not_captures_are_refused(saved, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    huge = saved(two_channel_bin(), "huge")
    os.truncate(huge, 2**31 + 1)
    for paths, message in [
        ([], "no capture file"),
        (tmp_path / "absent", "absent: No such file"),
        ("a\0b", "cannot be a file name"),
        (tmp_path / "pipe", "not a regular file"),
        (saved(b""), "is empty"),
        (saved(b"\n \n", "blank"), "not a supported"),
        (saved(b"RG01" + bytes(200), "rigol.bin"), "not a supported"),
        (huge, "limit of 2 GiB"),
    ]:
        with pytest.raises(VlcError, match=message):
            read_capture(paths)
    huge.unlink()
