"""One client's messages and replies, whatever carries them."""

import collections
import dataclasses
import logging
import threading
import time
from collections.abc import Iterator

from .faults import STALL_AFTER_BYTES
from .instrument import Busy, Instrument
from .scpi import MAX_MESSAGE_BYTES, Command, Framer, ScpiError, parse

_MAX_WAITING_MESSAGES = 1 << 16
_MAX_REPLY_BYTES = 256 << 20


class HangUp(Exception):
    """The instrument drops the connection."""


@dataclasses.dataclass(frozen=True)
class Reply:
    data: bytes
    cut_at: int | None


class Dialogue:
    def __init__(self, instrument: Instrument, lock: threading.Lock) -> None:
        self.instrument = instrument
        self.lock = lock
        self._has_replied = False
        self._silent_until: float | None = None
        self.discard()

    def discard(self) -> None:
        """Forgets all that has not been executed or sent."""
        self._framer = Framer()
        self._messages: collections.deque[bytes] = collections.deque()
        self._commands: Iterator[Command] | None = None
        self._held: Command | None = None
        self._answers: list[str | bytes] = []
        self._finished: Reply | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether `next_reply` may have more to give without further input."""
        return bool(self._messages or self._commands or self._finished)

    def stalls_at(self, unfinished_bytes: int) -> bool:
        size = len(self._framer) + unfinished_bytes
        return "stalled-upload" in self.instrument.faults and size > STALL_AFTER_BYTES

    def receive(self, data: bytes, end: bool = False) -> None:
        self._messages.extend(self._framer.feed(data, end))
        size = len(self._framer) + sum(map(len, self._messages))
        if size > MAX_MESSAGE_BYTES or len(self._messages) > _MAX_WAITING_MESSAGES:
            self.report(-223)
            raise HangUp

    def report(self, code: int) -> None:
        with self.lock:
            self.instrument.report(ScpiError(code))

    def next_reply(self) -> Reply | None:
        """Executes messages until one has a reply, one must wait, or none is left."""
        while not self._finished and (self._commands or self._messages):
            self._commands = self._commands or parse(self._messages.popleft())
            if not self._run(self._commands):
                return None
            self._commands = None
            self._finished = self._join_answers()
        if not self._finished or self._is_silent():
            return None
        reply, self._finished, self._has_replied = self._finished, None, True
        return reply

    def _run(self, commands: Iterator[Command]) -> bool:
        """False if a command holds up the rest."""
        try:
            while command := self._held or next(commands, None):
                self._held = None
                self._execute(command)
        except Busy:
            self._held = command
            return False
        except ScpiError as error:
            with self.lock:
                self.instrument.report(error)
        return True

    def _execute(self, command: Command) -> None:
        with self.lock:
            try:
                answer = self.instrument.execute(command)
            except ScpiError as error:
                # A command error abandons the message; any other, only its command.
                if -200 < error.code <= -100:
                    raise
                self.instrument.report(error)
                return
            except (ArithmeticError, LookupError, MemoryError, ValueError):
                logging.getLogger(__name__).exception("the emulator failed at %s", command.header)
                raise ScpiError(-310) from None
        if answer is not None:
            self._answers.append(answer)
            if len(self._answers) > 1000 or sum(map(len, self._answers)) > _MAX_REPLY_BYTES:
                self._answers.clear()
                raise ScpiError(-223)

    def _join_answers(self) -> Reply | None:
        answers, self._answers = self._answers, []
        if not answers:
            return None
        if len(answers) == 1 and isinstance(answers[0], bytes):
            data = answers[0]
        else:
            parts = (a[:-1] if isinstance(a, bytes) else a.encode("latin-1") for a in answers)
            data = b";".join(parts) + b"\n"
        faults = self.instrument.faults
        if isinstance(answers[-1], bytes) and "no-final-lf" in faults:
            data = data[:-1]
        has_block = any(isinstance(answer, bytes) for answer in answers)
        return Reply(data, len(data) // 2 if has_block and faults.cuts_this_block() else None)

    def _is_silent(self) -> bool:
        faults = self.instrument.faults
        if self._has_replied or "slow-first-reply" not in faults:
            return False
        self._silent_until = self._silent_until or time.monotonic() + faults.waits.first_reply_s
        return time.monotonic() < self._silent_until
