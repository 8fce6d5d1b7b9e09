"""Coded links through the commands."""

import csv

import numpy as np
import pytest
from cli.commands import json_of, run
from gnuradio import vlc

KEYS = ("bits", "bit_errors", "raw_bits", "raw_bit_errors", "codewords", "codeword_errors")
# SNRs at which the demodulator makes errors that the code mends.
SNR_DB = {"dpwc-ldpc": 22, "bicm-16": 11, "ci-ndc": 50}


@pytest.mark.parametrize("preset", SNR_DB)
def test_waveform_replay_and_report(preset, tmp_path):
    run("waveform", preset, "--frames", 2, "-o", tmp_path / "drive.npy")
    link = vlc.Link.load(preset)
    detected = vlc.apply_channel(link, vlc.transmit(link, frames=2), SNR_DB[preset])
    np.save(tmp_path / "capture.npy", detected)
    result = json_of(
        *("replay", preset, tmp_path / "capture.npy", "--rate", link.ofdm.sample_rate_hz),
        *("--report", tmp_path / "report.html", "--data", tmp_path / "data.csv"),
    )
    assert result["raw_bit_errors"] > 100
    assert (result["codeword_errors"], result["fer"]) == (0, 0)
    assert "BER before decoding" in (tmp_path / "report.html").read_text()

    name = "samples" if preset == "ci-ndc" else "subcarriers"
    [table] = tmp_path.glob(f"data*{name}.csv")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    placed = sum(int(row[key]) for row in rows for key in row if key.endswith("bit_errors"))
    # The filler after the last codeword has errors too.
    assert result["raw_bit_errors"] <= placed < 1.1 * result["raw_bit_errors"]


@pytest.mark.parametrize("preset", SNR_DB)
def test_measure_and_replay_of_its_run_agree(preset, tmp_path):
    live = json_of("measure", preset, "--virtual", "--captures", 1, "-o", tmp_path / "run")
    replayed = json_of("replay", tmp_path / "run")
    assert live["raw_bit_errors"] > 0
    assert live["fer"] < 0.5
    assert [live[key] for key in KEYS] == [replayed[key] for key in KEYS]


def test_simulate_shows_both_bers_and_the_fer():
    options = ("simulate", "bicm-16", "--snr", 7, "--max-bits", 1e4)
    [point] = json_of(*options)["points"]
    assert point["raw_ber"] > point["ber"] > 0
    text = run(*options)
    assert f"{point['raw_ber']:.2e}" in text
    assert f"{point['fer']:.2e}" in text


def test_an_alist_is_found_beside_its_link_file(tmp_path):
    checks = [[1, 2, 3, 5], [1, 2, 4, 6], [1, 3, 4, 7]]
    columns = [[row + 1 for row in range(3) if bit in checks[row]] for bit in range(1, 8)]
    lines = [[7, 3], [3, 4], list(map(len, columns)), [4, 4, 4], *columns, *checks]
    (tmp_path / "hamming.alist").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    (tmp_path / "link.toml").write_text('[coding]\ncode = "hamming.alist"\n')
    assert vlc.Link.load(tmp_path / "link.toml").frame_bits == 48 * 1016 // 7 * 4
