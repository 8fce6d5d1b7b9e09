"""`gr_vlc companion`: GNU Radio Companion with this installation's Python and blocks."""

import argparse
import os
import sys

from . import installation
from .companion_checks import GTK_REMEDY
from .probing import Prober

_SEE_DOCTOR = "Run `gr_vlc doctor` for the cause and the remedy."


def _refuse(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="gr_vlc companion",
        description="Start GNU Radio Companion with these blocks.",
        epilog="Companion's own options, such as --log=debug, are passed on.",
    )
    parser.add_argument("files", nargs="*", metavar="FILE", help="a flowgraph to open")
    for name in parser.parse_known_args(argv)[0].files:
        if name.endswith(".grc") and not os.path.isfile(name):
            return _refuse(f"there is no file {name}; give a flowgraph that exists, or none")

    program, blocks = installation.gnuradio_program("gnuradio-companion"), installation.blocks_dir()
    prober = Prober()
    if error := prober.ask("load", "gnuradio.vlc").error:
        return _refuse(f"gr-vlc does not load under {sys.executable}: {error}\n{_SEE_DOCTOR}")
    if blocks is None:
        return _refuse(f"gr-vlc's block definitions are missing.\n{_SEE_DOCTOR}")
    if program is None:
        return _refuse("gnuradio-companion is not on PATH; install GNU Radio Companion")
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        return _refuse("Companion needs a display; start it on a desktop, or log in with ssh -X")
    if error := prober.ask("gtk").error:
        return _refuse(f"Companion's window cannot open: {error}. {GTK_REMEDY}")

    settings = installation.python_path_setting() | installation.block_path_setting(blocks)
    # Companion runs flowgraphs with the interpreter that runs it, so its own #! line will not do.
    os.execve(sys.executable, [sys.executable, program, *argv], os.environ | settings)
