"""Damaged files give a VlcError or a sound capture, and never anything else."""

import numpy as np
import pytest
from captures.capture_writers import VOLTS, csv_rows, csv_text, isf_file, two_channel_bin
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

CSV = csv_text(csv_rows(VOLTS[:, :12]))
FILES = {
    "bin": two_channel_bin(),
    "isf": isf_file(range(20)),
    "ascii isf": isf_file(range(3), curve=b"10,-20,30\n", ENCDG="ASCII"),
    "csv": CSV.encode(),
    "utf-16 csv": CSV.replace(",", ";").replace(".", ",").encode("utf-16"),
}
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("form", FILES)
@seeded
@given(data=st.data())
def test_truncation_never_changes_a_value(saved, record_of, form, data):
    whole = record_of(FILES[form]).samples()
    path = saved(FILES[form][: data.draw(st.integers(0, len(FILES[form]) - 1))])
    try:
        samples = read_capture(path).records[0].samples()
    except VlcError as error:
        assert path.name in str(error)
    else:
        # A CSV file states no length, so a cut between rows leaves a shorter, true record.
        expected = whole[:, : samples.shape[1]] if "csv" in form else whole
        np.testing.assert_array_equal(samples, expected)


@pytest.mark.parametrize("form", FILES)
@seeded
@given(data=st.data())
def test_corruption_gives_a_refusal_or_a_sound_capture(saved, form, data):
    content = bytearray(FILES[form])
    pieces = st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b";", b"e99", b"\xff" * 4])
    edits = st.tuples(st.integers(0, 400), st.integers(0, 4), pieces)
    for position, removed, inserted in data.draw(st.lists(edits, min_size=1, max_size=3)):
        content[position : position + (len(inserted) if form == "bin" else removed)] = inserted
    path = saved(content)
    try:
        (record,) = read_capture(path).records
        samples = record.samples()
    except VlcError as error:
        assert path.name in str(error)
    else:
        assert 0 < record.sample_rate_hz < np.inf
        assert np.isfinite(record.start_time)
        assert samples.size and np.isfinite(samples).all()
