"""A last word before a signal that would end the process with no clean-up at all.

Companion's Kill button sends SIGTERM, which a generated flowgraph handles. But one without a GUI
runs in a terminal, which is what gets killed, and then the flowgraph gets SIGHUP.
"""

import signal
import threading
import weakref
from typing import Protocol


class Guarded(Protocol):
    def _shut_down(self) -> None: ...


_guarded: "weakref.WeakSet[Guarded]" = weakref.WeakSet()


def shut_down_on_fatal_signals(block: Guarded) -> None:
    """A signal that the program handles or ignores is left to it."""
    _guarded.add(block)
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _shut_down_and_die)


def _shut_down_and_die(number: int, _frame: object) -> None:
    try:
        for block in list(_guarded):
            block._shut_down()
    finally:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
