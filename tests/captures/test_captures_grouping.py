"""Folders and several captures at once, read one after another."""

import weakref

import numpy as np
import pytest
from captures.capture_writers import (
    VOLTS,
    bin_file,
    bin_waveform,
    csv_rows,
    csv_text,
    isf_file,
    trc_file,
    two_channel_bin,
    wfm_file,
)
from gnuradio.vlc.captures import read_capture, read_records
from gnuradio.vlc.errors import VlcError


@pytest.fixture
def marked(saved):
    """Saves files whose samples are their place in the list. `a.isf:2` holds input 2."""

    def save(names):
        paths = []
        for mark, entry in enumerate(names.split()):
            name, _, inputs = entry.partition(":")
            content = {
                "wfm": wfm_file([mark], gain=1, offset=0),
                "trc": trc_file([mark], gain=1, offset=0, channel=int(inputs or 1)),
                "isf": isf_file([mark], WFID=f'"Ch{inputs}"', YMULT=1, YOFF=0, YZERO=0),
                "bin": bin_file(*(bin_waveform(label, [mark]) for label in inputs)),
                "csv": f"x-axis,{inputs}\nsecond,Volt\n0,{mark}\n1e-9,0\n",
            }[name[-3:].lower()]
            paths.append(saved(content, name))
        return paths

    return save


def marks(paths, **options):
    return [record.samples()[:, 0].tolist() for record in read_records(paths, **options)]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("run2_CH1.isf:1 run2_CH2.isf:2 run10_CH1.isf:1 run10_CH2.isf:2", [[0, 1], [2, 3]]),
        ("F0000CH1.CSV:1 F0000CH2.CSV:2 F0001CH1.CSV:1 F0001CH2.CSV:2", [[0, 1], [2, 3]]),
        ("C1Trace00.trc:1 C1Trace01.trc:1 C2Trace00.trc:2 C2Trace01.trc:2", [[0, 2], [1, 3]]),
        ("scope_9_1.csv:1 scope_9_2.csv:2 scope_10_1.csv:1 scope_10_2.csv:2", [[0, 1], [2, 3]]),
        ("a_ch1.wfm a_ch2.wfm b_ch1.wfm b_ch2.wfm", [[0, 1], [2, 3]]),
        ("a_ch1_20240101120000001.wfm a_ch2_20240101120000250.wfm", [[0, 1]]),
        ("a_ch1.wfm b_ch1.wfm", [[0], [1]]),
        ("scope_9.bin:12 scope_10.bin:12", [[0, 0], [1, 1]]),
        ("a.bin:12 b_ch1.wfm b_ch2.wfm", [[0, 0], [1, 2]]),
        ("tek0.isf:1 tek1.isf:1", [[0], [1]]),
        ("tek0.isf:1 tek1.isf:2", [[0, 1]]),
        ("tek0.isf:1 tek1.isf:2 tek2.isf:1 tek3.isf:2", [[0, 1], [2, 3]]),
    ],
)
def test_files_and_their_folder_give_the_same_captures(marked, tmp_path, names, expected):
    assert marks(marked(names)) == marks(tmp_path) == expected


def test_every_capture_takes_the_channel_order_of_the_first(marked):
    paths = marked("a_ch2.wfm a_ch1.wfm b_ch1.wfm b_ch2.wfm")
    assert marks(paths) == [[0, 1], [3, 2]]
    assert marks(paths, channels=["CH1"]) == [[1], [2]]


def test_unnamed_channels_are_joined_if_given_but_not_if_found(marked, tmp_path):
    assert marks(marked("left.wfm right.wfm")) == [[0, 1]]
    with pytest.raises(VlcError, match=r"one capture or separate captures.*run1_CH1"):
        marks(tmp_path)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("a_ch1.wfm a_ch2.wfm b_ch1.wfm", r"channels \[1, 2\] but that of .*b_ch1.wfm for \[1\]"),
        ("run1_ch1.wfm run2_ch2.wfm", "different captures and different channels"),
        ("tek0.isf:1 tek1.isf:2 tek2.isf:1", "regular order"),
        ("a.bin:12 b.bin:123", r"a.bin has 2 \(1, 2\) but .*b.bin has 3"),
        ("a.bin:1 a.csv:1", "saved twice"),
    ],
)
def test_doubtful_folder_is_refused(marked, tmp_path, names, message):
    marked(names)
    with pytest.raises(VlcError, match=message):
        marks(tmp_path)


def test_folder_may_hold_other_things(marked, saved, tmp_path):
    (tmp_path / "old").mkdir()
    for name, content in {
        "a.png": b"\x89PNG\r\n",
        "screen": b"\xff\xd8\xff\xe0",
        "F0000TEK.SET": ":ACQ:MODE SAMPLE",
        "plan.json": '{"gains": [\n1,\n2\n]}',
        "a.txt": "ANALOG\nCh 1 Scale 50mV/\n30\ncm apart\n",
        "empty.txt": "",
        "._a.bin": b"\0\5\x16\7",
    }.items():
        saved(content, name)
    with pytest.raises(VlcError, match=r"holds no capture file; name the folders in it.*old"):
        marks(tmp_path)
    marked("a.bin:12")
    saved(csv_text(), "b.txt")
    assert marks(tmp_path) == [[0, 0], [0, 0.25]]


@pytest.mark.parametrize("name", ["b.bin", "b.CSV", "b.sigmf-data", "b"])
@pytest.mark.parametrize(
    "content", [b"", bytes(400), b"XX\xff" * 99, two_channel_bin()[:-1]], ids=range(4)
)
def test_damaged_capture_in_a_folder_is_never_skipped(marked, saved, tmp_path, name, content):
    marked("a.bin:12")
    saved(content, name)
    with pytest.raises(VlcError, match=f"/{name}"):
        read_capture(tmp_path, sample_rate_hz=1e9)


def test_capture_is_let_go_before_the_next_is_read(marked):
    earlier, alive = [], []
    records = read_records(
        marked("a.bin:12 b.bin:12"), progress=lambda _: alive.extend(each() for each in earlier)
    )
    earlier.extend(map(weakref.ref, next(records).signals()))
    next(records)
    assert alive and all(each is None for each in alive)


def test_progress_is_by_bytes_and_moves_within_a_csv_file(saved):
    paths = [saved(csv_text(csv_rows(np.tile(VOLTS, 200))), "a"), saved(two_channel_bin(), "b")]
    shares = []
    assert len(list(read_records(paths, progress=shares.append))) == 2
    assert shares == sorted(set(shares)) and shares[-1] == 1
    assert 0.2 < shares[0] < shares[1] < 0.8


def test_signals_are_the_channels_own_arrays(record_of):
    record = record_of(two_channel_bin())
    for signal, channel in zip(record.signals(), record.channels, strict=True):
        assert signal is channel.values and signal.flags.c_contiguous
