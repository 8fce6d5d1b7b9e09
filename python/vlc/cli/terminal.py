"""What long work needs of its process: signals, a key press and a progress line."""

import contextlib
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from ..experiments.live.measurement import describe_settings
from ..experiments.live.sweep import Point

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 2.0
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Controls:
    """Turns the first signal to end into KeyboardInterrupt, so that `with` blocks unwind.

    Later ones are ignored, as they would interrupt the switching off.
    """

    def __init__(self) -> None:
        self.ended_by: int | None = None
        self._retrain = False
        self._deferring = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> "Controls":
        if threading.current_thread() is threading.main_thread():
            self._previous[signal.SIGUSR1] = signal.signal(signal.SIGUSR1, self._ask_to_retrain)
            for number in _ENDING_SIGNALS:
                # Under nohup, a hang-up is meant to be ignored.
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                    self._previous[number] = signal.signal(number, self._end)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @contextlib.contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """Holds a signal back until this short step is done."""
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False
        if self.ended_by is not None:
            raise KeyboardInterrupt

    def retrain_requested(self) -> bool:
        """Whether SIGUSR1 has come, or Enter has been pressed, since the last call."""
        if _has_keyboard() and select.select([0], [], [], 0)[0]:
            self._retrain = self._retrain or bool(os.read(0, 4096))
        requested, self._retrain = self._retrain, False
        return requested

    def _ask_to_retrain(self, _number: int, _frame: object) -> None:
        self._retrain = True

    def _end(self, number: int, _frame: object) -> None:
        if self.ended_by is None:
            self.ended_by = number
            if not self._deferring:
                raise KeyboardInterrupt


def _has_keyboard() -> bool:
    # A background job that read the terminal would be stopped, with the LEDs on.
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


@contextlib.contextmanager
def live_progress(
    points: Sequence[Point], in_logs: bool = True
) -> Iterator[Callable[[int, float], None]]:
    """A bar on a terminal, and otherwise a line for each capture."""

    def status(index: int) -> str:
        point = points[index]
        where = f"{describe_settings(point.settings)}: " if point.settings else ""
        return f"{where}capture {point.captures}: {point.count()}"

    if not sys.stderr.isatty():
        yield lambda index, _share: click.echo(status(index), err=True) if in_logs else None
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    with Live(
        Text("Training..."), console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as live:
        yield lambda index, share: live.update(
            Group(Text(status(index)), ProgressBar(len(points), index + share, width=60))
        )


@contextlib.contextmanager
def work_progress() -> Iterator[Callable[[str, float], None]]:
    """Shows a stage and its share on standard error, once the work has proved long."""
    on_terminal = sys.stderr.isatty()
    due = time.monotonic() + _QUIET_SECONDS
    clear = "\r\033[K" if on_terminal else ""

    def show(stage: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if on_terminal else _LOG_SECONDS)
            click.echo(f"{clear}{stage[:60]}: {max(share, 0):.0%}", err=True, nl=not on_terminal)

    try:
        yield show
    finally:
        click.echo(clear, err=True, nl=False)
