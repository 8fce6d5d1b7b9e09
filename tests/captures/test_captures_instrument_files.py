"""Files saved by real instruments, which are kept outside the repository."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.vlc.captures import read_capture

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "captures"
if not (FOLDER / "expected.json").is_file():
    pytest.skip(f"no instrument files in {FOLDER}", allow_module_level=True)

FILES = json.loads((FOLDER / "expected.json").read_text())["files"]


@pytest.mark.parametrize("name", FILES)
def test_file_gives_the_reference_figures(name):
    expected = FILES[name]
    (record,) = read_capture(FOLDER / name).records
    assert 1 / record.sample_rate_hz == pytest.approx(
        expected["sample_interval_s"], rel=1e-6, abs=0
    )
    # The reference for .wfm leaves out the trigger's fraction of a sample.
    allowed = expected["sample_interval_s"] * (1 if name.endswith(".wfm") else 0.01)
    assert abs(record.start_time - expected["first_time_s"]) < allowed
    for channel, figures in zip(record.channels, expected["channels"], strict=True):
        values = channel.values
        assert (channel.name, channel.kind) == (figures["name"] or "1", figures["kind"])
        assert (values.dtype, values.shape) == (np.float32, (expected["points_per_channel"],))
        assert [*values[:3], values.min(), values.max(), values.mean(dtype=float)] == pytest.approx(
            [*figures["first3"], figures["min"], figures["max"], figures["mean"]],
            rel=1e-5,
            abs=1e-6,
        )


def test_one_record_saved_in_three_formats_reads_alike():
    wfm, *twins = (
        read_capture(FOLDER / f"tek_mso64.{suffix}").records[0] for suffix in ("wfm", "csv", "mat")
    )
    for twin in twins:
        np.testing.assert_allclose(twin.samples(), wfm.samples(), atol=1e-7)
        assert twin.start_time == pytest.approx(wfm.start_time, rel=1e-8, abs=0)


@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith(".csv")])
@pytest.mark.parametrize("lost", [4, 16])
def test_file_that_lost_its_signature_is_not_taken_for_raw_floats(refusal_of, name, lost):
    content = (FOLDER / name).read_bytes()
    if name.endswith((".trc", ".mat")):
        lost += 128
    content = (bytes(lost) + content[lost:])[: len(content) // 4 * 4]
    assert "not a supported" in refusal_of(content, sample_rate_hz=1e9)
