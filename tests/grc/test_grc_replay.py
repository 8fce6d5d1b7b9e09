"""The replay example, compiled by Companion's generator and run to its end."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from captures.capture_writers import bin_file, bin_waveform
from cli.commands import json_of
from gnuradio import vlc
from support import noisy, sample

pytestmark = pytest.mark.timeout(90)

EXAMPLE = Path(__file__).parents[2] / "apps" / "examples" / "dpwc_replay.grc"
DRIVER = Path(__file__).with_name("grc_replay_driver.py")


def opened(platform):
    graph = platform.make_flow_graph()
    graph.import_data(platform.parse_flow_graph(str(EXAMPLE)))
    graph.rewrite()
    graph.validate()
    return graph


@pytest.fixture(scope="module")
def script(platform, tmp_path_factory):
    generator = platform.Generator(opened(platform), str(tmp_path_factory.mktemp("replay")))
    generator.write()
    return generator.file_path


@pytest.fixture
def run(script, grc_environment, tmp_path):
    def shown(*parameters):
        done = subprocess.run(
            [sys.executable, DRIVER, script, tmp_path / "made", *parameters],
            env={**grc_environment, "TMPDIR": str(tmp_path)},
            capture_output=True,
            text=True,
            timeout=55,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return shown


@pytest.fixture
def lab(tmp_path):
    """A link file, a plan and a file for each channel, at another rate and off the clock."""
    link_file, plan = tmp_path / "my link.toml", tmp_path / "plan.json"
    link_file.write_text("[modulation]\norder = 16\n[frame]\ndata_symbols = 8\n")
    link = vlc.Link.load(link_file)
    vlc.train(link, noisy(vlc.transmit(link, frames=2), 0.01)).save(plan)
    seen = sample(vlc.transmit(link, plan, frames=3), ratio=0.8, ppm=20, start=0.2, periods=1.6)
    files = [tmp_path / f"scope {channel}.bin" for channel in (1, 2)]
    for name, path, volts in zip("12", files, noisy(seen, 0.05), strict=True):
        path.write_bytes(bin_file(bin_waveform(name, np.float32(volts), interval=1.25e-9)))
    return link_file, plan, files


def test_the_editor_makes_no_files(platform, monkeypatch):
    monkeypatch.setattr(tempfile, "mkdtemp", lambda *_, **__: pytest.fail("a folder was made"))
    assert opened(platform).get_error_messages() == []


def test_as_shipped_it_replays_a_simulated_capture(run, tmp_path):
    shown, made = run(), tmp_path / "made"
    expected = json_of(
        "replay", "dpwc-2x2", made / "simulated.sigmf-meta", "--plan", made / "plan.json"
    )
    assert shown["counts"].items() <= expected.items()
    assert 2e-5 < expected["ber"] < 5e-4
    assert "simulated" in shown["status"]


def test_a_users_files_give_the_counts_of_replay(run, lab):
    link_file, plan, files = lab
    shown = run(f"link_file={link_file}", f"plan={plan}", f"capture={files[0]}; {files[1]}")
    expected = json_of("replay", link_file, *files, "--plan", plan)
    assert shown["counts"].items() <= expected.items()
    assert expected["bit_errors"] > 0
    assert "Error" not in shown["status"]


def test_a_missing_plan_shows_in_the_window(run, lab):
    link_file, _, files = lab
    shown = run(f"link_file={link_file}", f"capture={files[0]};{files[1]}")
    assert shown["counts"]["bits"] == 0
    assert "check the link and the plan" in shown["status"]
