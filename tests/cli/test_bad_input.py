"""Each mistake gets one message that names its cause, and leaves no file behind."""

import os

import numpy as np
import pytest
from cli.commands import error_of, invoke, json_of, run
from gnuradio import vlc
from support import noisy, random_plan

LINK = vlc.Link.load("dpwc-2x2", {"frame.data_symbols": 4})
FRAME = LINK.frame_samples


def save(name, channels):
    table = np.vstack([1e-9 * np.arange(np.shape(channels)[1]), channels]).T
    labels = ",".join(str(n + 1) for n in range(len(channels)))
    header = f"x-axis,{labels}\nsecond" + ",Volt" * len(channels)
    np.savetxt(name, table, "%+.7E", ",", header=header, comments="")


@pytest.fixture(scope="module", autouse=True)
def _bench_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("bench"))
        with open("link.toml", "w") as file:
            file.write("[frame]\ndata_symbols = 4\n")
        random = np.random.default_rng(1)
        random_plan(LINK, random).save("plan.json")
        random_plan(LINK, random).save("other.json")
        random_plan(vlc.Link.load("dpwc-4x4"), random).save("4x4.json")
        good = vlc.apply_channel(LINK, vlc.transmit(LINK, "plan.json", frames=3), 35)
        save("good.csv", good)
        save("unplanned.csv", noisy(vlc.transmit(LINK, frames=2), 0.01))
        save("bytes.csv", noisy(vlc.transmit(LINK, payload=b"hello"), 0.01))
        save("noise.csv", noisy(0 * good, 1))
        save("short.csv", good[:, : FRAME // 2])
        save("straddling.csv", good[:, FRAME // 2 : FRAME // 2 + FRAME + 100])
        save("one.csv", good[:1])
        save("nan.csv", np.where(np.arange(3 * FRAME) == 777, np.nan, good))
        mean = good.mean(axis=1, keepdims=True)
        save("clipped.csv", np.clip(good - mean, -0.06, 0.06))
        save("singular.csv", noisy(good[[0, 0]], 1e-3))
        save("dead.csv", good * [[1], [0]])
        with open("good.csv", "rb") as whole, open("cut.csv", "wb") as cut:
            cut.write(whole.read()[:-20])
        with open("plan.json", "rb") as whole, open("cut.json", "wb") as cut:
            cut.write(whole.read(5000))
        yield


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("replay link.toml noise.csv", "noise.csv: no frame was found: the record is noise alone"),
        ("train link.toml noise.csv -o new.json", "noise alone"),
        ("replay link.toml short.csv", "shorter than a frame"),
        ("replay link.toml straddling.csv", "no whole frame"),
        ("replay link.toml cut.csv", "cut.csv"),
        ("replay link.toml nan.csv", "NaN"),
        ("replay link.toml one.csv", "too few channels"),
        ("replay link.toml absent.bin", "absent.bin"),
        ("replay link.toml bytes.csv", "user's data"),
        ("replay link.toml good.csv", "sent with a plan, but none was given"),
        ("replay link.toml good.csv --plan other.json", "wrong plan"),
        ("replay link.toml good.csv --plan 4x4.json", "made for mimo.leds = 4"),
        ("replay link.toml good.csv --plan cut.json", "not a whole plan file"),
        ("replay link.toml good.csv --plan link.toml", "not a whole plan file"),
        ("replay link.toml unplanned.csv --plan plan.json", "sent without one"),
        (
            "replay link.toml good.csv --plan plan.json --set pairwise.scheme=sc",
            "sent with modulation.order=4, pairwise.scheme=dual",
        ),
        ("replay link.toml good.csv --plan plan.json --set modulation.order=16", "wrong link"),
        ("replay link.toml good.csv --set frame.data_symbols=5", "wrong link"),
        ("replay link.toml good.csv --set ofdm.prefix_samples=16", "wrong link"),
        ("replay link.toml good.csv --set ofdm.used_subcarriers=200", "link"),
        ("replay link.toml good.csv --rate 1.1e9", "sample rate is not 1.1e+09"),
        ("replay dpwc-2X2x good.csv", "did you mean dpwc-2x2?"),
        ("waveform link.toml -o new.csv --set pairwise.schema=sc", "did you mean pairwise.scheme?"),
        ("waveform link.toml -o new.csv --set pairwise.scheme=duel", "none, sc, sch, dual"),
        ("waveform link.toml -o new.csv --set modulation.order=12", "modulation.order is 12"),
        ("waveform link.toml -o new.csv --set modulation.order", "has no value"),
        ("waveform link.toml -o new.csv --frames 0", "frames"),
        ("waveform link.toml -o new.csv --frames 100000000", "limit"),
        ("waveform link.toml -o new.txt", "must end in .csv"),
        ("waveform link.toml -o absent/new.csv", "does not exist"),
        ("train link.toml good.csv -o good.csv", "also an input"),
        ("simulate link.toml --snr ten", "cannot read 'ten'"),
        ("simulate link.toml --snr 10:0:1", "never reaches"),
        ("simulate link.toml --snr 0:1e9:1", "limit"),
        ("simulate link.toml --snr 10 --errors 0", "errors is 0"),
        ("presets dpwc2x2", "did you mean dpwc-2x2?"),
        ("demo -o plot.txt", "must end in .png"),
        ("repaly", "did you mean replay?"),
    ],
)
def test_one_message_names_the_cause(command, cause):
    before = sorted(os.listdir())
    assert cause in error_of(*command.split())
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("clipped.csv", "channel 1 is clipped"),
        ("singular.csv", "near-singular"),
        ("dead.csv", "channel 2 is constant"),
    ],
)
def test_a_doubtful_capture_gives_a_result_and_a_warning(name, warning):
    arguments = ("replay", "link.toml", name, "--plan", "plan.json")
    code, out, err = invoke(*arguments)
    assert (code, "BER" in out, warning in err) == (0, True, True)
    result = json_of(*arguments)
    assert result["frames"] == 3
    assert any(warning in each for each in result["warnings"])


def test_a_sound_capture_gives_no_warning():
    assert invoke("replay", "link.toml", "good.csv", "--plan", "plan.json")[::2] == (0, "")


def test_training_needs_neither_the_captures_plan_nor_its_scheme(tmp_path):
    run("train", "link.toml", "good.csv", "--set", "pairwise.scheme=sc", "-o", tmp_path / "p.json")
    assert vlc.Plan.load(tmp_path / "p.json").gains.shape == (2, 254)
