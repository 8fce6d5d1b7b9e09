"""Picks the command before anything that might be broken is imported."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from importlib import import_module
from typing import NoReturn

from . import installation


def doctor_main(argv: list[str]) -> int:
    from . import doctor

    return doctor.main(argv)


def companion_main(argv: list[str]) -> int:
    from . import companion

    return companion.main(argv)


def _refer_to_doctor(error: Exception) -> NoReturn:
    sys.exit(
        f"Error: gr-vlc does not load under {sys.executable}: "
        f"{type(error).__name__}: {str(error).strip()}\n"
        "Run `gr_vlc doctor` for the cause and the remedy."
    )


def _load_commands() -> Callable[[], None]:
    # A mismatched NumPy prints tracebacks of its own before the import fails.
    with redirect_stderr(io.StringIO()) as held_back:
        import_module("gnuradio.gr")
        import_module("gnuradio.vlc")
    commands: Callable[[], None] = import_module("gnuradio.vlc.cli.main").main
    sys.stderr.write(held_back.getvalue())
    return commands


def _dispatch(argv: list[str]) -> None:
    if argv[:1] == ["doctor"]:
        sys.exit(doctor_main(argv[1:]))
    if argv[:1] == ["companion"]:
        sys.exit(companion_main(argv[1:]))
    if argv == ["--version"]:
        print("gr_vlc", installation.build_record().get("version", "(not built)"))
        return
    os.environ.update(installation.python_path_setting())
    # GNU Radio logs to standard output by default, where it would spoil --json.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    try:
        commands = _load_commands()
    except Exception as error:
        _refer_to_doctor(error)
    try:
        commands()
    except ImportError as error:
        # Some packages are imported only by the command that needs them.
        _refer_to_doctor(error)


def main() -> None:
    try:
        _dispatch(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
