"""What users stored with an earlier release still opens. These fixtures are never remade."""

import json
from pathlib import Path

import pytest
from cli.commands import json_of

FOLDERS = sorted(Path(__file__).parent.glob("version_*"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_link_plan_and_capture_give_the_stored_result(folder):
    stored = json.loads((folder / "result.json").read_text())
    captures = sorted(folder.glob("capture*"))
    now = json_of("replay", folder / "link.toml", *captures, "--plan", folder / "plan.json")
    assert now.keys() >= stored.keys()
    for key in ("frames", "frames_lost", "bits", "bit_errors", "bit_rate"):
        assert now[key] == stored[key]
    assert now["evm_db"] < stored["evm_db"] + 0.5
    for name, section in stored["link"].items():
        assert now["link"][name].items() >= section.items()
