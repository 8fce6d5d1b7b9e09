"""SCPI messages over a transport: queries, binary blocks, the error queue and the transcript."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Collection, Iterator

from .errors import ConnectionLost, InstrumentError
from .transcript import Transcript
from .transport import SocketTransport, Transport, connect

# Some oscilloscopes take 10 s over their first reply on a socket.
FIRST_REPLY_SECONDS = 15.0
# A block's timeout grows by a second for each of these.
_SLOWEST_BYTES_PER_SECOND = 200_000
_COUNTERMAND_SECONDS = 0.1
_LONGEST_ERROR_QUEUE = 64
_LONGEST_BLOCK_PREFIX = 32
# "Query interrupted" and "query unterminated" follow from a timeout and do not explain it.
_TIMEOUT_ECHOES = (-410, -420, 410, 420)

Problem = tuple[int, str]


def scpi_errors(session: "Session") -> list[Problem]:
    """Empties a standard error queue."""
    problems = []
    for _ in range(_LONGEST_ERROR_QUEUE):
        reply = session.query(":SYSTem:ERRor?")
        code = round(session.to_number(reply.partition(",")[0], "SYSTem:ERRor?"))
        if code == 0:
            break
        if not -899 <= code <= -500:  # those are events, such as power on
            problems.append((code, reply))
    return problems


class Session:
    """One instrument's connection.

    An exchange that does not finish leaves the two ends out of step, so the next one starts on
    a new connection.
    """

    def __init__(self, resource: str, transcript: Transcript | None, timeout_s: float) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self.model = ""
        self.read_errors: Callable[[Session], list[Problem]] | None = None
        self._transcript = transcript
        self._transport: Transport | None = None
        self._in_step = True
        self._closed = False
        self._step = "connecting"

    @contextlib.contextmanager
    def step(self, doing: str) -> Iterator[None]:
        """Names the work in hand, for error messages."""
        outer, self._step = self._step, doing
        try:
            yield
        finally:
            self._step = outer

    def error(self, cause: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        self._record("!", f"{self._step}: {cause}")
        instrument = f"{self.model or 'instrument'} at {self.resource}"
        return kind(f"{instrument}, {self._step}: {cause}")

    def write(self, *commands: str) -> None:
        for command in commands:
            with self._exchange(command) as transport:
                transport.write(f"{command}\n".encode("ascii"), self.timeout_s)

    def query(self, command: str, at_least_s: float = 0.0) -> str:
        timeout_s = max(self.timeout_s, at_least_s)
        with self._exchange(command) as transport:
            transport.write(f"{command}\n".encode("ascii"), self.timeout_s)
            line = transport.read_line(timeout_s)
            reply = line.decode("ascii", errors="replace").strip()
            self._record("<", reply[:2000])
            if len(line) > 2**15:
                raise self.error(f"the reply to {command} does not end")
        return reply

    def number(self, command: str) -> float:
        return self.to_number(self.query(command), command)

    def to_number(self, reply: str, command: str) -> float:
        with contextlib.suppress(ValueError):
            if math.isfinite(value := float(reply)):
                return value
        raise self.error(f"{command} gave {reply!r:.80}, which is not a number")

    def is_on(self, command: str) -> bool:
        reply = self.query(command).upper()
        return reply == "ON" or (reply != "OFF" and self.to_number(reply, command) != 0)

    def expect(self, command: str, *beginnings: str) -> str:
        """Reads back a keyword, which may come in its short or long form."""
        reply = self.query(command).strip('"')
        if not reply.upper().startswith(beginnings):
            raise self.error(f"{command} gave {reply!r:.80} instead of {beginnings[0]}")
        return reply

    def expect_number(self, command: str, wanted: float, tolerance: float = 1e-9) -> float:
        found = self.number(command)
        if not math.isclose(found, wanted, rel_tol=tolerance):
            raise self.error(f"{command} gave {found:.12g} instead of {wanted:.12g}")
        return found

    def wait(self, at_least_s: float = 0.0) -> None:
        """Waits for pending commands, and raises if any of them failed."""
        self.query("*OPC?", at_least_s)
        self.check()

    def check(self, tolerated: Collection[int] = ()) -> None:
        if problems := self._problems(tolerated):
            raise self.error(f"it reports {problems}")

    def write_block(self, command: str, payload: bytes) -> None:
        """Sends `command` with a block as its last argument, and waits until it is taken in."""
        length = str(len(payload))
        # One write, as pyvisa-py ends a VXI-11 message with each.
        message = b"".join((f"{command}#{len(length)}{length}".encode("ascii"), payload, b"\n"))
        with self._exchange(f"{command}<block of {length} bytes>") as transport:
            transport.write(message, self._transfer_seconds(len(payload)))
        self.wait(self._transfer_seconds(len(payload)))

    def read_block(self, command: str, buffer: memoryview) -> None:
        """Reads a block that must fill `buffer` exactly."""
        with self._exchange(command) as transport:
            transport.write(f"{command}\n".encode("ascii"), self.timeout_s)
            length = self._block_length(transport, self._transfer_seconds(len(buffer)))
            if length != len(buffer):
                sent = f"{length} bytes" if length else "no data"
                raise self.error(f"{command} gave {sent} for a record of {len(buffer)} bytes")
            try:
                ending = transport.read_payload(buffer, self._transfer_seconds(length))
            except OSError as error:
                cause = f"a block of {length} bytes broke off: {_describe(error)}"
                raise self.error(cause, ConnectionLost) from error
            self._record("<", f"<block of {length} bytes>")
            if ending not in (b"", b"\n"):
                raise self.error(f"{command} gave more data than its header stated")

    def countermand(self, command: str) -> None:
        """Queues `command` behind whatever an interrupted socket has yet to deliver.

        Those messages could otherwise take effect after the ones sent on a new connection.
        """
        if isinstance(self._transport, SocketTransport) and not self._in_step:
            self._record(">", command)
            with contextlib.suppress(OSError):
                self._transport.write(f"\n{command}\n".encode("ascii"), _COUNTERMAND_SECONDS)

    def reconnect_next_time(self) -> None:
        self._closed = False
        self._disconnect()

    def close(self) -> None:
        self._closed = True
        self._disconnect()

    def _block_length(self, transport: Transport, timeout_s: float) -> int:
        read = functools.partial(transport.read_exactly, timeout_s=timeout_s)
        if any(read(1) == b"#" for _ in range(_LONGEST_BLOCK_PREFIX)):
            digits = read(1)
            if re.fullmatch(b"[1-9]", digits) and (length := read(int(digits))).isdigit():
                return int(length)
        raise self.error("the reply is not a block of stated length")

    @contextlib.contextmanager
    def _exchange(self, command: str) -> Iterator[Transport]:
        if self._closed:
            raise self.error("it has been closed; open it again")
        try:
            transport = self._connected()
        except OSError as error:
            cause = f"cannot connect: {_describe(error)}; check the address and the cable"
            raise self.error(cause, ConnectionLost) from error
        self._record(">", command)
        self._in_step = False
        try:
            yield transport
        except OSError as error:
            self._disconnect()
            if isinstance(error, TimeoutError) and (problems := self._explain_silence()):
                raise self.error(f"no reply to {command}; it reports {problems}") from error
            raise self.error(f"{command} failed: {_describe(error)}", ConnectionLost) from error
        self._in_step = True

    def _connected(self) -> Transport:
        if not self._in_step:
            self._disconnect()
        if self._transport is None:
            self._record("!", f"connecting to {self.resource}")
            self._transport = connect(self.resource, self.timeout_s)
            if self.model:
                self._transport.clear(self.timeout_s)
        return self._transport

    def _disconnect(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            transport.close(abruptly=not self._in_step)
        self._in_step = True

    def _explain_silence(self) -> str:
        """A rejected query gets no reply; only the error queue tells it from a dead link."""
        try:
            return self._problems(_TIMEOUT_ECHOES)
        except InstrumentError:
            return ""

    def _problems(self, tolerated: Collection[int]) -> str:
        # Set aside meanwhile, so that a silent error queue is not asked to explain itself.
        read_errors, self.read_errors = self.read_errors, None
        try:
            problems = read_errors(self) if read_errors else []
        finally:
            self.read_errors = read_errors
        return "; ".join(text for code, text in problems if code not in tolerated)

    def _transfer_seconds(self, byte_count: int) -> float:
        return self.timeout_s + byte_count / _SLOWEST_BYTES_PER_SECOND

    def _record(self, direction: str, message: str) -> None:
        if self._transcript is not None:
            self._transcript.record(self.model or self.resource, direction, message)


def _describe(error: OSError) -> str:
    return "timed out" if isinstance(error, TimeoutError) else error.strerror or str(error)
