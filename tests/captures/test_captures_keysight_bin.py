import struct

import numpy as np
import pytest
from captures.capture_writers import VOLTS, bin_buffer, bin_file, bin_waveform, two_channel_bin
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError


def test_channels_are_named_by_label_and_longer_headers_are_skipped(record_of):
    record = record_of(
        bin_file(bin_waveform("Channel 4\0junk", VOLTS[0], size=152), bin_waveform("2", VOLTS[1]))
    )
    assert [channel.name for channel in record.channels] == ["Channel 4", "2"]
    assert (record.sample_rate_hz, record.start_time) == (1e9, -1e-7)
    assert record.samples().dtype == np.float32
    np.testing.assert_array_equal(record.samples(), VOLTS.astype(np.float32))


def test_segments_become_records(saved):
    waveforms = [bin_waveform(str(c), [10 * c + s], segment=s) for c in (1, 2) for s in (1, 2, 3)]
    records = read_capture(saved(bin_file(*waveforms))).records
    assert [r.samples().ravel().tolist() for r in records] == [[11, 21], [12, 22], [13, 23]]
    assert records[1].source.endswith("capture.dat (record 2)")


def test_segments_must_hold_the_same_channels(refusal_of):
    waveforms = [bin_waveform(c, [0], segment=s) for c, s in [("1", 1), ("1", 2), ("2", 1)]]
    assert "segments 1 and 2" in refusal_of(bin_file(*waveforms))


def test_repeated_label_in_one_segment_is_refused(refusal_of):
    assert "repeats the label" in refusal_of(bin_file(*[bin_waveform("1", [0])] * 2))


def test_peak_detect_is_read_but_not_demodulated(record_of):
    buffers = [bin_buffer([-1, -2], 3), bin_buffer([1, 2], 2)]
    record = record_of(bin_file(bin_waveform("1", [0, 0], buffers=buffers, kind=2)))
    assert [(c.name, c.kind, c.values.tolist()) for c in record.channels] == [
        ("1 min", "envelope", [-1, -2]),
        ("1 max", "envelope", [1, 2]),
    ]
    with pytest.raises(VlcError, match=r"capture\.dat: channel 1 min .*peak-detect"):
        record.samples()


def test_digital_channels_are_left_out_of_samples(record_of):
    content = bin_file(
        bin_waveform("EXT", [0, 0], buffers=[bin_buffer([0, 1], 6)]), bin_waveform("1", [3, 4])
    )
    assert record_of(content).samples().tolist() == [[3, 4]]
    with pytest.raises(VlcError, match=r"no analog channel.*EXT"):
        record_of(content, channels=["ext"]).samples()


def test_channel_on_another_time_base_can_be_left_out(record_of, refusal_of):
    pod = bin_waveform("POD1", [0], buffers=[bin_buffer([7], 6)], interval=2e-9)
    content = bin_file(bin_waveform("1", [3, 4]), pod)
    assert "--channels" in refusal_of(content)
    assert record_of(content, channels=["1"]).samples().tolist() == [[3, 4]]


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 9.9e37, -2e30])
def test_unusable_values_are_read_but_not_demodulated(record_of, value):
    record = record_of(bin_file(bin_waveform("1", [0] * 4), bin_waveform("3", [0, 0, value, 0])))
    with pytest.raises(VlcError, match=r"capture\.dat: channel 3 .* at point 2 "):
        record.samples()


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (2, "2s", b"03", "version 03"),
        (4, "i", 2**31 - 1, "2147483647 bytes"),
        (8, "i", 2**31 - 1, "2147483647 waveforms"),
        (8, "i", 0, "0 waveforms"),
        (8, "i", 1, "bytes follow"),
        (8, "i", 3, "waveform 3"),
        (12, "i", 0, "size of 0"),
        (12, "i", 2**31 - 1, "are left"),
        (16, "i", 4, "not a signal against time"),
        (20, "i", 2**31 - 1, "buffers"),
        (24, "i", 2**31 - 1, "2147483647 points"),
        (24, "i", -1, "-1 points"),
        (44, "d", -1e-9, "sample interval"),
        (44, "d", np.nan, "sample interval"),
        (52, "d", np.inf, "start time"),
        (60, "i", 6, "not a signal against time"),
        (156, "h", 4, "type 4"),
        (158, "h", 2, "2 bytes per point"),
        (160, "i", 2**31 - 1, "buffer of 2147483647"),
    ],
)
def test_lying_header_is_refused(refusal_of, offset, layout, value, message):
    content = bytearray(two_channel_bin())
    struct.pack_into("<" + layout, content, offset, value)
    assert message in refusal_of(content)
