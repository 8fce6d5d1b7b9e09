"""Files saved by real instruments, which are kept outside the repository."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.vlc.captures import read_capture
from gnuradio.vlc.errors import VlcError

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "captures"
if not (FOLDER / "expected.json").is_file():
    pytest.skip(f"no instrument files in {FOLDER}", allow_module_level=True)

FILES = json.loads((FOLDER / "expected.json").read_text())["files"]
FORMATS_READ = ("keysight_bin", "keysight_csv", "tek_isf")
READ = [name for name, entry in FILES.items() if entry["format"] in FORMATS_READ]


@pytest.mark.parametrize("name", READ)
def test_file_gives_the_reference_figures(name):
    expected = FILES[name]
    (record,) = read_capture(FOLDER / name).records
    assert 1 / record.sample_rate_hz == pytest.approx(
        expected["sample_interval_s"], rel=1e-6, abs=0
    )
    assert abs(record.start_time - expected["first_time_s"]) < expected["sample_interval_s"] / 2
    for channel, figures in zip(record.channels, expected["channels"], strict=True):
        values = channel.values
        assert (channel.name, channel.kind) == (figures["name"], figures["kind"])
        assert (values.dtype, values.shape) == (np.float32, (expected["points_per_channel"],))
        assert [*values[:3], values.min(), values.max(), values.mean(dtype=float)] == pytest.approx(
            [*figures["first3"], figures["min"], figures["max"], figures["mean"]],
            rel=1e-5,
            abs=1e-6,
        )


@pytest.mark.parametrize("name", [name for name in FILES if name not in READ])
@pytest.mark.parametrize("rate", [None, 1e9])
def test_other_formats_are_refused_with_a_list_of_those_read(name, rate):
    with pytest.raises(VlcError, match=r"not a supported .*\.bin.*\.isf.*\.csv"):
        read_capture(FOLDER / name, sample_rate_hz=rate)
