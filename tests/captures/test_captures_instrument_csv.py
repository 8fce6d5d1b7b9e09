"""The CSV layouts of Tektronix, Rigol and Siglent."""

import re

import numpy as np
import pytest
from captures.capture_writers import (
    VOLTS,
    exact_rows,
    rigol_csv,
    side_by_side_csv,
    siglent_csv,
    tektronix_csv,
)
from gnuradio.vlc.captures import read_capture

ROWS = exact_rows(VOLTS)
BESIDE = ["Record Length,200,,Source,CH1,CH2\n", "Sample Interval,CH1:1e-9,,Second,Volt,Volt\n"]
WITH_LENGTH = {
    "Tektronix": tektronix_csv(VOLTS),
    "Tektronix side by side": side_by_side_csv(VOLTS),
    "Siglent": siglent_csv(VOLTS),
    "Siglent side by side": "".join(BESIDE + [f",,,{row}" for row in ROWS.splitlines(True)]),
    "Rigol UltraScope": "Number of Data points =,200,\nChannel Data,CH1,CH2\nInverted =,NO,NO\n"
    f"Time (s),Voltage (V),Voltage (V)\n{ROWS}",
}
LAYOUTS = WITH_LENGTH | {
    "Rigol index": rigol_csv(VOLTS),
    "Rigol times": f"X,CH1,CH2,\nSecond,Volt,Volt,\n{ROWS}",
    "Rigol untitled times": f",CH1,CH2\nSecond,Volt,Volt\n{ROWS}",
    "Rigol units in names": f"Time(s),CH1V,CH2V\n{ROWS}",
    "Rigol values only": f"CH1(V),CH2(V),t0 = -1e-7s, tInc = 1e-09s,\n{exact_rows(VOLTS, '')}",
}
RESAVINGS = {
    "as saved": str,
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": lambda text: re.sub(r"[^,\r\n]+", r'"\g<0>"', text),
    "title, mark and CR": lambda text: re.sub("\r?\n", "\r", "\ufeffBench B\n\n" + text),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("resaving", RESAVINGS)
def test_layout_gives_names_rate_and_every_row(record_of, layout, resaving):
    record = record_of(RESAVINGS[resaving](LAYOUTS[layout]))
    assert [channel.name for channel in record.channels] == ["CH1", "CH2"]
    assert record.sample_rate_hz == 1e9
    np.testing.assert_allclose(record.samples(), VOLTS, atol=1e-7)


@pytest.mark.parametrize("layout", WITH_LENGTH)
def test_stated_length_reveals_a_cut_between_rows(refusal_of, layout):
    cut = "".join(LAYOUTS[layout].splitlines(True)[:-1])
    assert "states 200 points but the rows end after 199" in refusal_of(cut)


def test_header_that_contradicts_the_times_needs_the_rate(record_of, refusal_of):
    text = tektronix_csv(VOLTS).replace("Interval,1e-09", "Interval,2e-09")
    assert re.search("2e-09 s but the times advance by 1e-09 s.*--rate", refusal_of(text))
    assert record_of(text, sample_rate_hz=5).sample_rate_hz == 5


def test_peak_detect_column_is_not_a_channel(record_of):
    record = record_of(tektronix_csv(VOLTS, titles="TIME,CH1,CH1 Peak Detect"))
    np.testing.assert_allclose(record.samples(), VOLTS[:1], atol=1e-7)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (tektronix_csv(VOLTS, "Point Format,ENV\n"), "envelope"),
        (side_by_side_csv(VOLTS, "ENV"), "envelope"),
        (tektronix_csv(VOLTS).replace("ANALOG", "DIGITAL"), "digital"),
    ],
    ids=range(3),
)
def test_settings_give_the_kind(record_of, text, kind):
    assert record_of(text).channels[0].kind == kind


def test_spectrum_is_refused(refusal_of):
    assert "against time" in refusal_of(tektronix_csv(VOLTS, "Horizontal Units,Hz\n"))


def test_fast_frames_become_records(saved):
    text = tektronix_csv(VOLTS, "FastFrame Count,2\n") + exact_rows(-VOLTS)
    records = read_capture(saved(text)).records
    np.testing.assert_allclose([each.samples() for each in records], [VOLTS, -VOLTS], atol=1e-7)


def test_rigol_index_moves_the_start_and_must_not_skip(record_of, refusal_of):
    assert record_of(rigol_csv(VOLTS, 40)).start_time == pytest.approx(-6e-8, rel=1e-9, abs=0)
    assert "line 53:" in refusal_of(re.sub("\n50,.*", "", rigol_csv(VOLTS)))
