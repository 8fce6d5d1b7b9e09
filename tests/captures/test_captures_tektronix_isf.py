import numpy as np
import pytest
from captures.capture_writers import isf_file
from gnuradio.vlc.errors import VlcError

CODES = [0, 10, 59, 100]
VOLTS = [[-2.75, 2.25, 26.75, 47.25]]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"])
def test_binary_encodings(record_of, order, code):
    extreme = 200 if code[0] == "u" else -100
    record = record_of(isf_file([*CODES, extreme], order + code))
    assert record.samples().tolist() == [[*VOLTS[0], (extreme - 1.5) / 2 - 2]]
    assert (record.channels[0].name, record.sample_rate_hz, record.start_time) == (
        "Ch1",
        1e9,
        -1e-7,
    )


@pytest.mark.parametrize("curve", [b"0,10,59,100", b"0, 10, 59, 1.0E+2\r\n", b"0,10,59,100;"])
def test_ascii_encoding(record_of, curve):
    assert record_of(isf_file(CODES, curve=curve, ENCDG="ASC")).samples().tolist() == VOLTS


@pytest.mark.parametrize("curve", [b"", b"0,10,59\n", b"0,10,59,1", b"0,,59,1\n", b"0,x,59,1\n"])
def test_faulty_ascii_curve_is_refused(refusal_of, curve):
    assert "ASCII curve at byte" in refusal_of(isf_file(CODES, curve=curve, ENCDG="ASCII"))


@pytest.mark.parametrize("prefix", ["", ":WFMP:", ":WFMOUTPRE:"])
def test_short_keys_in_any_order(record_of, prefix):
    preamble = (
        f'{prefix}YZE -2;NR_P 4;YOF 1.5;{prefix}NR_P 4;YMU 500.0E-3;WFI "Ch3";PT_O 10;XZE 0;'
        "XIN 2E-9;PT_F Y;BYT_O MSB;BN_F RI;ENC BIN;BYT_N 1;:CURV #14"
    )
    record = record_of(preamble.encode() + bytes(CODES))
    assert record.samples().tolist() == VOLTS
    assert (record.channels[0].name, record.sample_rate_hz, record.start_time) == (
        "Ch3",
        5e8,
        -2e-8,
    )


@pytest.mark.parametrize("spelling", ["ENV", "ENVELOPE"])
def test_envelope_is_read_but_not_demodulated(record_of, spelling):
    record = record_of(isf_file(CODES, PT_FMT=spelling))
    assert record.channels[0].kind == "envelope"
    with pytest.raises(VlcError, match="Ch1 holds envelope"):
        record.samples()


def test_second_record_is_ignored_but_stray_bytes_are_not(record_of, refusal_of):
    content = isf_file(CODES)
    assert record_of(content + b";" + isf_file([1, 2], PT_FMT="ENV")).samples().tolist() == VOLTS
    assert "unexpected data" in refusal_of(content + b"\x07")


def test_over_range_mark_survives_scaling(record_of):
    with pytest.raises(VlcError, match="over range at point 1"):
        record_of(isf_file([0, 9.9e37], ">f4", YMULT=1e-9)).samples()


def test_logic_line_is_digital(record_of):
    record = record_of(isf_file([0, 1], WFID='"D3"', YMULT=1, YOFF=0, YZERO=0))
    assert record.channels[0].kind == "digital"
    np.testing.assert_array_equal(record.channels[0].values, [0, 1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"NR_PT": 10**15}, "preamble states 1000000000000000 points"),
        ({"NR_PT": 499999999, "curve": b"#9999999998"}, "needs 999999998 bytes"),
        ({"NR_PT": "4;NR_PT 5"}, "NR_PT in the preamble is '4' and '5'"),
        ({"curve": b"#0abcdefgh"}, "byte count"),
        ({"YMULT": None}, "YMULT in the preamble is missing"),
        ({"YMULT": 0}, "YMULT"),
        ({"YOFF": "nan"}, "YOFF"),
        ({"BYT_OR": None}, "BYT_OR"),
        ({"BYT_NR": 3}, "BYT_NR"),
        ({"BN_FMT": "FP"}, "BYT_NR"),
        ({"PT_FMT": "XY"}, "PT_FMT"),
        ({"XINCR": -1}, "sample interval"),
        ({"XINCR": None}, "--rate"),
        ({"XUNIT": '"Hz"'}, "not a signal against time"),
    ],
)
def test_faulty_preamble_is_refused(refusal_of, changes, message):
    assert message in refusal_of(isf_file(CODES, **changes))
