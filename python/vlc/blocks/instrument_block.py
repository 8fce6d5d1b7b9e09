"""What the AWG sink and the oscilloscope source share: a worker, a state and each other's news.

An instrument can take seconds to answer and the scheduler cannot interrupt Python, so all
dialogue runs on a worker thread. Exceptions stay there too: one that left `general_work` would
end only its own thread, and the flowgraph would hang.
"""

import atexit
import contextlib
import os
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from ..errors import VlcError
from ..files import PathLike
from ..instruments import Transcript

WORK_DONE = -1
POLL_SECONDS = 0.05
_GREETING_SECONDS = 10.0
_EXIT_SECONDS = 2.0
_STATE = pmt.intern("state")


class Halted(Exception):
    """Unwinds a worker whose block has been told to end."""


class News(NamedTuple):
    """A `state` message. `upload` counts the generator's uploads, and ties a reply to its cause."""

    state: str
    upload: int = 0
    error: str = ""


class InstrumentBlock(gr.basic_block):
    """`error` is None, or says what ended this block or the other instrument's."""

    # The input port on which this block hears the other, and the one on which it is heard.
    _hears_on: str
    _heard_on: str
    _stop_seconds: float
    _holds_up_exit: bool

    def __init__(
        self, name: str, inputs: list[Any], outputs: list[Any], resource: str, transcript: PathLike
    ) -> None:
        if not isinstance(resource, str) or not resource.strip():
            raise VlcError(
                f"resource is {resource!r}; give a VISA resource such as TCPIP0::HOST::inst0::INSTR"
            )
        if not isinstance(transcript, str | os.PathLike):
            raise VlcError(f'transcript is {transcript!r}; give a path, or "" for none')
        super().__init__(name, inputs, outputs)
        self.error: str | None = None
        self._resource = resource
        self._transcript_path = transcript
        self._log = gr.logger(name)
        self._changed = threading.Condition()
        self._worker: threading.Thread | None = None
        self._halted = False
        self._stopped = threading.Event()
        self._model = ""
        self._doing = "not started"
        self._peer: News | None = None
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_STATE)
        self.message_port_register_in(pmt.intern(self._hears_on))
        self.set_msg_handler(pmt.intern(self._hears_on), self._hear)

    def status(self) -> str:
        """A line to show: the instrument and what it is doing. Safe to call while running."""
        return f"{self._model or self._resource}: {self._doing}"

    def start(self) -> bool:
        if self._worker is not None:
            self._worker.join()
        self.error, self._halted, self._peer = None, False, None
        self._begin()
        self._announce(News("connecting"))
        self._worker = threading.Thread(
            target=self._run, name=self.name(), daemon=not self._holds_up_exit
        )
        self._worker.start()
        self._stopped.clear()
        atexit.register(self._await_scheduler)
        return True

    def stop(self) -> bool:
        self._halt(News("stopped"))
        if self._worker is not None:
            self._worker.join(self._stop_seconds)
        atexit.unregister(self._await_scheduler)
        self._stopped.set()
        return True

    def _await_scheduler(self) -> None:
        """A scheduler thread that enters Python while it is being torn down aborts the process."""
        self._halt(News("stopped"))
        self._stopped.wait(_EXIT_SECONDS)
        time.sleep(POLL_SECONDS)

    def _begin(self) -> None:
        """Forgets the run before."""
        raise NotImplementedError

    def _operate(self, transcript: Transcript | None) -> None:
        """The worker's whole life."""
        raise NotImplementedError

    def _run(self) -> None:
        try:
            path = self._transcript_path
            with Transcript(path) if path else contextlib.nullcontext() as transcript:
                self._await_greeting()
                self._operate(transcript)
        except Halted:
            pass
        except Exception as error:
            self._fail(error)
        self._halt(News("stopped"))

    def _fail(self, error: Exception) -> None:
        """Logs even after a first error, since the second may be that an LED is still on."""
        text = str(error) if isinstance(error, VlcError) else f"{type(error).__name__}: {error}"
        with self._changed:
            self.error = text if self.error is None else f"{self.error}; then {text}"
            self._log.error(text)
            self._halt(News("failed", error=text))
            self._doing = "failed"

    def _halt(self, last: News) -> None:
        with self._changed:
            self._announce(last)
            self._halted = True
            self._changed.notify_all()

    def _announce(self, news: News, doing: str = "") -> None:
        with self._changed:
            # A worker can outlast its flowgraph, and then has nobody to tell.
            if not self._halted:
                self._doing = doing or news.state
                self.message_port_pub(_STATE, pmt.to_pmt(news._asdict()))

    def _hear(self, message: Any) -> None:
        try:
            news = News(**pmt.to_python(message))
        except (TypeError, ValueError):
            return
        with self._changed:
            # Anything before the greeting is left over from the flowgraph's last run.
            if self._peer is None and news.state != "connecting":
                return
            self._peer = news
            if news.state in ("failed", "stopped"):
                self.error = self.error or news.error or None
                self._halt(News("stopped"))
            self._changed.notify_all()

    def _has_peer(self) -> bool:
        subscribers = self.message_subscribers(_STATE)
        while pmt.is_pair(subscribers):
            if pmt.eq(pmt.cdr(pmt.car(subscribers)), pmt.intern(self._heard_on)):
                return True
            subscribers = pmt.cdr(subscribers)
        return False

    def _await_greeting(self) -> None:
        """Half the wiring would leave one block waiting for the other for ever."""
        if self._has_peer():
            deadline = time.monotonic() + _GREETING_SECONDS
            self._wait_until(lambda: self._peer is not None or time.monotonic() > deadline)
            if self._peer is None:
                raise VlcError(
                    f"nothing came from the {self._hears_on}; wire its block's state port to "
                    f"this block's {self._hears_on} port"
                )

    def _wait_until(self, condition: Callable[[], object]) -> None:
        with self._changed:
            while True:
                # The main thread ends before any atexit hook, so pyvisa is still open here.
                if self._halted or not threading.main_thread().is_alive():
                    raise Halted
                if condition():
                    return
                self._changed.wait(POLL_SECONDS)

    def _check_running(self) -> None:
        self._wait_until(lambda: True)

    def _warn(self, message: str) -> None:
        """Retries report here, which is the chance to give them up."""
        self._check_running()
        self._log.warn(message)
