"""Tektronix .wfm and LeCroy .trc."""

import pytest
from captures.capture_writers import patched, trc_file, wfm_file
from gnuradio.vlc.captures import read_capture

FRAMES = [[0, 10, -100], [2, 4, 6]]
VOLTS = [[[-2, 3, -52]], [[-1, 0, 1]]]
PREFIX = 11


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("write", "code"),
    [(wfm_file, code) for code in ("i1", "i2", "i4", "f4")] + [(trc_file, "i1"), (trc_file, "i2")],
)
@pytest.mark.parametrize("count", [1, 2])
def test_each_frame_is_a_record_of_volts(saved, write, order, code, count):
    records = read_capture(saved(write(FRAMES[:count], order + code))).records
    assert [record.samples().tolist() for record in records] == VOLTS[:count]
    assert {record.sample_rate_hz for record in records} == {1e9}


@pytest.mark.parametrize(("write", "second"), [(wfm_file, -0.9975e-7), (trc_file, -2e-7)])
def test_each_frame_has_its_own_start(saved, write, second):
    starts = [record.start_time for record in read_capture(saved(write(FRAMES))).records]
    assert starts == pytest.approx([-1e-7, second], rel=1e-9, abs=0)


def test_summary_frame_is_left_out(record_of):
    assert record_of(patched(wfm_file(FRAMES), 154, "<H", 1)).samples().tolist() == VOLTS[0]


def test_only_valid_lecroy_points_are_kept(record_of):
    content = patched(trc_file(FRAMES[0]), PREFIX + 124, "<i", 1)
    assert record_of(content).samples().tolist() == [[3, -52]]


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (2, "8s", b":WFM#001", "WFM#001"),
        (2, "8s", b":WFM#002", "WFM#002"),
        (244, "<i", 1, "IQ"),
        (122, "<i", 6, "digital"),
        (508, "2s", b"Hz", "against time"),
        (72, "<I", 2**32 - 1, "4294967296 frames"),
        (72, "<I", 0, "1 frames"),
        (830, "<I", 2**32 - 2, "cut short"),
        (826, "<I", 2**31, "puts the samples"),
        (15, "B", 4, "4 bytes per point"),
        (168, "<d", 0, "0 V per code"),
    ],
)
def test_unusable_wfm_is_refused(refusal_of, offset, layout, value, message):
    assert message in refusal_of(patched(wfm_file(FRAMES), offset, layout, value))


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (32, "<h", 2, "sample width"),
        (34, "<h", 2, "byte order"),
        (40, "<i", 2**31 - 1, "are left"),
        (40, "<i", 0, "4 bytes follow"),
        (60, "<i", 2**31 - 2, "2147483646 bytes"),
        (144, "<i", 3, "3 segments"),
        (136, "<i", 4, "--rate"),
        (316, "<h", 2, "against time"),
    ],
)
def test_unusable_trc_is_refused(refusal_of, offset, layout, value, message):
    assert message in refusal_of(patched(trc_file(FRAMES), PREFIX + offset, layout, value))
