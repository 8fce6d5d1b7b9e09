"""Checks of what GNU Radio Companion needs in order to show the blocks and run them."""

from pathlib import Path

from . import installation
from .findings import Finding, note, ok, problem
from .installation import MODULE_DIR, PACKAGES_DIR, REBUILD
from .probing import Prober

GTK_REMEDY = "Install GTK 3 for Python (Debian: apt-get install gir1.2-gtk-3.0 python3-gi-cairo)."


def _imports_this_module(prober: Prober, python: str | None) -> bool:
    if python is None:
        return False
    found = prober.ask_plain(python, "locate", "gnuradio.vlc").values.get("file")
    return found is not None and Path(found).parent.resolve() == MODULE_DIR.resolve()


def _export_line(prober: Prober, blocks: Path) -> str:
    if _imports_this_module(prober, installation.companion_python()):
        return installation.export_line(GRC_BLOCKS_PATH=blocks)
    return installation.export_line(GRC_BLOCKS_PATH=blocks, PYTHONPATH=PACKAGES_DIR)


def check_block_path(prober: Prober) -> Finding:
    blocks = installation.blocks_dir()
    if blocks is None:
        return problem("The block definitions, vlc_*.block.yml, are missing.", REBUILD)
    answer = prober.ask("block_paths")
    if answer.error:
        return note(
            f"Companion did not say where it looks for blocks: {answer.error}",
            "If Companion is installed and lacks the blocks, put this in your shell's profile:",
            _export_line(prober, blocks),
        )
    searched = answer.values["paths"].splitlines()
    if any(blocks.is_relative_to(Path(folder).resolve()) for folder in searched):
        return ok(f"Companion looks in {blocks}")
    return problem(
        f"Missing block path: the blocks are in {blocks}, and gnuradio-companion and grcc look "
        f"only in {', '.join(searched) or 'folders that do not exist'}.",
        "Start Companion with `gr_vlc companion`, or put this in your shell's profile:",
        _export_line(prober, blocks),
    )


def check_companion(prober: Prober) -> Finding:
    """Only notes: the command line works without Companion."""
    python, blocks = installation.companion_python(), installation.blocks_dir()
    if python is None:
        return note("gnuradio-companion was not found.", "Install it to edit flowgraphs.")
    findings = []
    if error := prober.ask("gtk").error:
        findings.append(note(f"Companion's window cannot open: {error}.", GTK_REMEDY))
    if blocks is not None and not _imports_this_module(prober, python):
        findings.append(
            note(
                f"Plain gnuradio-companion and grcc use {python}, which does not see this gr-vlc.",
                "Start Companion with `gr_vlc companion`, or put this in your shell's profile:",
                _export_line(prober, blocks),
            )
        )
    if not findings:
        return ok(f"flowgraphs run under {python}, which sees this gr-vlc")
    return note(
        " ".join(finding.detail for finding in findings),
        " ".join(finding.remedy for finding in findings),
        findings[-1].command,
    )
