"""A coded link and its capture from an earlier release. These fixtures are never remade."""

import json
from pathlib import Path

from cli.commands import json_of

FOLDER = Path(__file__).with_name("coded_version_1")


def test_link_and_capture_give_the_stored_result():
    stored = json.loads((FOLDER / "result.json").read_text())
    now = json_of("replay", FOLDER / "link.toml", FOLDER / "capture.npy", "--rate", 25e6)
    assert now.keys() >= stored.keys()
    for key in ("frames", "bits", "bit_errors", "raw_bits", "codewords", "codeword_errors"):
        assert now[key] == stored[key]
    assert 0 < now["raw_bit_errors"] < 1.2 * stored["raw_bit_errors"]
    for name, section in stored["link"].items():
        assert now["link"][name].items() >= section.items()
