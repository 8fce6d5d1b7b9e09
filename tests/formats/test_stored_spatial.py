"""A spatial link and its capture from an earlier release. These fixtures are never remade."""

import json
from pathlib import Path

import numpy as np
from cli.commands import json_of
from gnuradio import vlc

FOLDER = Path(__file__).with_name("spatial_version_1")


def test_link_and_capture_give_the_stored_result():
    stored = json.loads((FOLDER / "result.json").read_text())
    now = json_of("replay", FOLDER / "link.toml", *sorted(FOLDER.glob("capture*")))
    assert now.keys() >= stored.keys()
    for key in ("frames", "frames_lost", "bits", "index_bits", "qam_ber", "bit_rate"):
        assert now[key] == stored[key]
    # The index of a sample that is nearly dark may tip either way with a change of equaliser.
    assert now["index_ber"] < 0.01
    for name, section in stored["link"].items():
        assert now["link"][name].items() >= section.items()


def test_the_imaging_section_gives_the_gains_that_the_capture_was_made_with():
    shares = np.array([[0, 1, 1, 7], [1, 0, 7, 1], [1, 7, 0, 1], [7, 1, 1, 0]])
    assert np.allclose(vlc.channel_gains(FOLDER / "link.toml"), 3.32567e-9 * shares, atol=0)
