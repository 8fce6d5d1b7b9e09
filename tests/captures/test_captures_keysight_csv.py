import re

import numpy as np
import pytest
from captures.capture_writers import VOLTS, csv_rows, csv_text, exact_rows

TEXT = csv_text()
CONTINENTAL = TEXT.replace(",", ";").replace(".", ",")
RESAVED = {
    "as saved": TEXT,
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": ("Messung für Empfänger\n" + TEXT).encode("cp1252"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "tabs": TEXT.replace(",", "\t"),
    "spaces": TEXT.replace(",", "  "),
    "padded": TEXT.replace(",", " , "),
    "decimal commas": CONTINENTAL,
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', TEXT),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', CONTINENTAL).replace(";", ","),
    "titles": "sep=,\nRun 3, bench B\n\n" + TEXT,
    "blank rows": TEXT.replace("\n", "\n\n,,\n"),
    "trailing commas": TEXT.replace("\n", ",\n"),
    "typographic minus": TEXT.replace(",-", ",\N{MINUS SIGN}"),
    "bare": csv_text(header=""),
    "bare with separator hint": csv_text(header="sep=,\n"),
    "dash for no unit": csv_text(header="time,1,2\n-,V,V\n"),
    "full-width brackets": csv_text(csv_rows(VOLTS * 1e3), "time,1\uff08mV\uff09,2 (mV)\n"),
    "units only": csv_text(header="second,Volt,Volt\n"),
    "comment header": csv_text(header="# time,1,2\n"),
    "unit row": csv_text(csv_rows(VOLTS * 1e3, 1e-3, -0.1), "time,1,2\nµs,mV,mV\n").encode(
        "cp1252"
    ),
    "other language": csv_text(csv_rows(VOLTS, 1e-3, -0.1), "Zeit (µs),1,2\n"),
    "untitled time": csv_text(header="x,1,2\n"),
    "index before time": csv_text([f"{n},{row}" for n, row in enumerate(csv_rows())], ",t,1,2\n"),
    "title above bare rows": csv_text(header="Bench B\n"),
    "units in names": csv_text(csv_rows(VOLTS * 1e3, 1, -100), "Time (ns),1 [mV],2_mV\n"),
}


@pytest.mark.parametrize("form", RESAVED)
def test_resaved_file_gives_the_same_record(record_of, form):
    record = record_of(RESAVED[form])
    assert [channel.name for channel in record.channels] == ["1", "2"]
    assert record.sample_rate_hz == 1e9
    assert record.start_time == pytest.approx(-1e-7, rel=1e-9, abs=0)
    np.testing.assert_allclose(record.samples(), VOLTS, atol=1e-7)


@pytest.mark.parametrize(
    ("header", "names"),
    [("", ["1", "2"]), ("left,right\n", ["left", "right"]), ("a b,c\nV,V\n", ["a b", "c"])],
)
def test_table_without_times_is_all_channels(record_of, refusal_of, header, names):
    text = header + exact_rows(VOLTS, time="")
    assert "--rate" in refusal_of(text)
    record = record_of(text, sample_rate_hz=1e9)
    assert [channel.name for channel in record.channels] == names
    np.testing.assert_allclose(record.samples(), VOLTS, atol=1e-7)


@pytest.mark.parametrize("text", ["a,b\n\n5,1.5\n \n6,2\n4,1\n", "a\r\r\n5\r\r\n6\r\r\n4\r\r\n"])
def test_blank_rows_that_cannot_be_lost_values_are_skipped(record_of, text):
    assert record_of(text, sample_rate_hz=1e9).samples()[0].tolist() == [5, 6, 4]


@pytest.mark.parametrize("filler", "_ (a")
def test_very_long_title_is_cut_and_takes_no_time(record_of, filler):
    record = record_of(csv_text(header=f"time,a,b{filler * 100_000}!\n"))
    assert record.channels[1].name == ("b" + filler * 119)


def rounded_times(count, interval, start):
    return [f"{start + n * interval:.2E},0" for n in range(count)]


@pytest.mark.parametrize("seed", range(40))
def test_times_rounded_to_three_digits_give_the_rate(record_of, seed):
    random = np.random.default_rng(seed)
    count, interval = int(random.integers(1000, 5000)), 10 ** random.uniform(-10, -5)
    rows = rounded_times(count, interval, -random.uniform() * count * interval)
    record = record_of(csv_text(rows, "time,1\n"))
    assert record.sample_rate_hz == pytest.approx(1 / interval, rel=2e-5)


@pytest.mark.parametrize("row", [300, 1000, 1700])
def test_rounded_times_do_not_hide_a_missing_row(refusal_of, row):
    rows = rounded_times(2000, 7.8000684e-9, -3e-6)
    del rows[row]
    assert "missing" in refusal_of(csv_text(rows, "time,1\n"), sample_rate_hz=1e9)


def test_waveform_file_keeps_its_names(record_of):
    record = record_of(csv_text(header="time,led1,D2\n"))
    assert [(c.name, c.kind) for c in record.channels] == [("led1", "analog"), ("D2", "analog")]


def test_empty_cells_at_the_ends_drop_whole_rows(record_of):
    record = record_of("x-axis,1,D0-D7\nsecond,Volt,\n0,,\n1e-9,,1\n2e-9,5,2\n3e-9,6,3\n4e-9,7,\n")
    assert (record.start_time, record.channels[1].kind) == (2e-9, "digital")
    assert record.samples().tolist() == [[5, 6]]


def test_nan_is_a_value_and_not_an_empty_cell(record_of):
    values = record_of("time,1\n0,NaN\n1e-9,1e300\n2e-9,1\n3e-9,\n").channels[0].values
    np.testing.assert_array_equal(values, [np.nan, np.inf, 1])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,,1", "line 103 has an empty cell"),
        ("0,1", "line 103 has 2 cells"),
        ("0,1,2,3", "line 103 has 4 cells"),
        ("0,1,#VALUE!", "line 103, column 3"),
        ("0,1_0,1", "line 103, column 2"),
        ('0,"1,000",1', "by line 103 the numbers have used both"),
        ("nan,1,1", "line 103: nan is not a time"),
        ("-1e-7,1,1", "line 103: time goes back"),
        ("", "line 104: time goes from"),
    ],
)
def test_fault_in_mid_record_is_refused_by_line(refusal_of, row, message):
    rows = csv_rows()
    rows[100] = row
    assert message in refusal_of(csv_text(rows), sample_rate_hz=1e9)


@pytest.mark.parametrize("interval", [1e-9, 2.5e-10, 7.8000684e-6])
@pytest.mark.parametrize("count", [6, 2000])
@pytest.mark.parametrize("edit", ["drop one", "drop many", "repeat"])
def test_missing_or_repeated_rows_are_refused(refusal_of, interval, count, edit):
    rows = csv_rows(np.zeros((2, count)), interval, 0)
    rows[2 : count - 2 if edit == "drop many" else 3] = [rows[2]] * 2 if edit == "repeat" else []
    assert "missing or repeated" in refusal_of(csv_text(rows))


def test_change_of_rate_is_refused(refusal_of):
    rows = csv_rows(start=0) + csv_rows(interval=1.25e-9, start=2e-7)
    assert "not evenly spaced" in refusal_of(csv_text(rows))


@pytest.mark.parametrize(
    ("interval", "start", "time_format", "tolerance"),
    [
        (1.25e-9, -2.5e-6, ".2E", 1e-12),
        (7.8000684e-6, 0, ".2E", 1e-4),
        (2.5e-10, 0, ".9f", 1e-12),
        (2.5e-10, 2e-3, ".7E", 1e-12),
    ],
)
def test_rounded_times_give_the_rate(record_of, interval, start, time_format, tolerance):
    record = record_of(csv_text(csv_rows(np.zeros((2, 4000)), interval, start, time_format)))
    assert record.sample_rate_hz == pytest.approx(1 / interval, rel=tolerance)
    assert abs(record.start_time - start) < interval


@pytest.mark.parametrize(
    "text",
    [
        "0,5\n1,6\n2,7\n",
        "5\n6\n7\n",
        "CH1\n5\n6\n7\n",
        "x-axis,1\nsecond,Volt\n0.00,5\n0.00,6\n0.00,7\n",
        "x-axis,1\nsecond,Volt\n" + "0.001,5\n" * 9 + "0.001,6\n0.002,7\n",
    ],
)
def test_file_without_a_usable_time_column_needs_the_rate(record_of, refusal_of, text):
    assert "--rate" in refusal_of(text)
    record = record_of(text, sample_rate_hz=2e6)
    assert (record.sample_rate_hz, record.samples()[:, -3:].tolist()) == (2e6, [[5, 6, 7]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-2], "may be cut short"),
        (TEXT[:-5], "may be cut short"),
        (TEXT[:-13], "may be cut short"),
        ("0,0.125\n1e-9,0.1", "may be cut short"),
        ("x-axis,1,2\nsecond,Volt,Volt\n", "no row"),
        ("0,25\n0,5\n0,125\n", "decimal marks"),
        ("5\n\n6\n", "line 2 is blank"),
        ("left,right\n0.5,\n0.25,\n", "remove any empty column"),
        (",1,2\n,0.5,0.5\n", "no early line starts with a number"),
        (TEXT + "1" * 10**6, "too long"),
        ("0," * 99 + "0\n", "100 columns"),
        (csv_text(header="x-axis,1,2\nHertz,dB,dB\n"), "unit of"),
        (csv_text(header="time (min),1,2\n"), "'min'"),
        (csv_text(header="time (ms),1,2\ns,V,V\n"), "'ms' and 's'"),
        (csv_text(header="time,1 (æV),2\n"), "'æV'"),
        (csv_text(header="time,1 (?V),2\n"), "'?V'"),
        (csv_text(header="time,1,2\nn/a,0.5,0.5\n"), "has 'n/a' for its time"),
        (csv_text(header="time,a,A\n"), "two columns"),
        (csv_text(header="x-axis,1,2\nsecond,Volt,Volt\nsegment,one,one\n"), "segments as .bin"),
        ("-0,25\n0,5\n1,25E-03\n0,1\n", "decimal marks"),
        ("CH1\n-0,25\n0,5\n", "decimal marks"),
        ("0.1,5\n" * 50 + "0.2,6\n" * 50, "may be rounded times"),
        ("time,a,time,b\n0,1,0,1\n1e-9,1,2e-9,1\n", "line 3: the second time column"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_doubtful_file_is_refused_even_with_a_rate(refusal_of, text, message):
    assert message in refusal_of(text, sample_rate_hz=1e9)


def test_long_file_keeps_values_and_line_numbers_across_blocks(record_of, refusal_of):
    volts = np.tile(VOLTS, 700)
    rows = csv_rows(volts, 2.5e-10, 1e-3)
    rows.insert(10, "")
    record = record_of(csv_text(rows))
    assert record.sample_rate_hz == 4e9
    np.testing.assert_array_equal(record.samples(), volts.astype(np.float32))
    del rows[100_000]
    assert "line 100003:" in refusal_of(csv_text(rows))
