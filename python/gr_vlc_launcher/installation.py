"""Where this installation's parts are, and what it was built with."""

import json
import os
import shlex
import shutil
import site
import sys
from pathlib import Path

# Not resolved: under ./run these files are links into the checkout.
_HERE = Path(os.path.abspath(__file__)).parent
PACKAGES_DIR = _HERE.parent
MODULE_DIR = PACKAGES_DIR / "gnuradio" / "vlc"
REBUILD = (
    "Build and install gr-vlc again from an empty build folder "
    "(pip: --force-reinstall --no-deps --no-cache-dir; ./run: delete build/run)."
)


def build_record() -> dict[str, str]:
    """What CMake wrote; empty if that is lost."""
    try:
        record = json.loads((_HERE / "build.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return {name: str(value) for name, value in record.items()} if isinstance(record, dict) else {}


def blocks_dir() -> Path | None:
    if recorded := build_record().get("blocks_dir"):
        candidates = [PACKAGES_DIR / recorded]
    else:
        # pip puts data under the prefix, which is three folders up, or none with --target.
        prefixes = [PACKAGES_DIR, *PACKAGES_DIR.parents][:4]
        candidates = [prefix / "share/gnuradio/grc/blocks" for prefix in prefixes]
    for folder in candidates:
        if any(folder.glob("vlc_*.block.yml")):
            return folder.resolve()
    return None


def gnuradio_program(name: str) -> str | None:
    """One of GNU Radio's programs, by preference the one beside this Python."""
    return shutil.which(name, path=Path(sys.base_prefix, "bin")) or shutil.which(name)


def companion_python() -> str | None:
    """The interpreter of a plain gnuradio-companion, and so of the flowgraphs that it runs."""
    program = shutil.which("gnuradio-companion") or gnuradio_program("gnuradio-companion")
    if program is None:
        return None
    try:
        with open(program, "rb") as script:
            words = os.fsdecode(script.readline(1024)).removeprefix("#!").split()
    except OSError:
        return None
    pythons = [word for word in words if Path(word).name.startswith("python")]
    return shutil.which(pythons[0]) if pythons else None


def _listed(variable: str) -> list[str]:
    return [entry for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def python_path_setting() -> dict[str, str]:
    """What a child of this Python needs in its environment to import this installation."""
    searched = [*_listed("PYTHONPATH"), *site.getsitepackages()]
    if site.ENABLE_USER_SITE:
        searched.append(site.getusersitepackages())
    if PACKAGES_DIR.resolve() in [Path(entry).resolve() for entry in searched]:
        return {}
    return {"PYTHONPATH": os.pathsep.join([str(PACKAGES_DIR), *_listed("PYTHONPATH")])}


def block_path_setting(blocks: Path) -> dict[str, str]:
    # Of two definitions of a block, Companion keeps the later.
    return {"GRC_BLOCKS_PATH": os.pathsep.join([*_listed("GRC_BLOCKS_PATH"), str(blocks)])}


def export_line(**folders: Path) -> str:
    """A shell line that puts each folder at the front of a search path."""
    settings = (
        f'{name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"'
        for name, folder in folders.items()
    )
    return f"export {' '.join(settings)}"
