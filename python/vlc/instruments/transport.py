"""Bytes to and from a VISA resource, with a bound on every wait.

A failure is a TimeoutError if the other end fell silent, and another OSError if it went away.
"""

import contextlib
import importlib
import re
import socket
import time
from collections.abc import Iterator
from typing import Any

from .errors import InstrumentError

_LONGEST_LINE = 2**16
# pyvisa-py overcounts the time spent within one VXI-11 read, so each read is kept short.
_VISA_CHUNK = 2**18
# A line feed that is later than this after a block is dropped when, or if, it comes.
_LINE_FEED_SECONDS = 0.05
_VISA_TIMEOUT = -1073807339
_SERVED_BY_PYVISA_PY = re.compile(r"TCPIP\d*::[^:]+(::\d+::SOCKET|(::inst\d+)?(::INSTR)?)", re.I)
_EXAMPLES = "TCPIP0::HOST::inst0::INSTR or TCPIP0::HOST::5025::SOCKET"


class Transport:
    """Any resource, through the calls that every VISA library has."""

    def __init__(self, resource: Any) -> None:
        self._resource = resource
        self._socket = _backend_socket(resource)
        resource.read_termination = "\n"
        if self._socket is not None:
            # Otherwise a query that follows a command waits 40 ms for an acknowledgement.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, message: bytes, timeout_s: float) -> None:
        with self._bounded(timeout_s):
            self._resource.write_raw(message)

    def read_line(self, timeout_s: float) -> bytes:
        with self._bounded(timeout_s):
            return bytes(self._resource.read_bytes(_LONGEST_LINE, break_on_termchar=True))

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        with self._bounded(timeout_s):
            return bytes(self._resource.read_bytes(count))

    def read_payload(self, buffer: memoryview, timeout_s: float) -> bytes:
        """Fills `buffer` by count, and returns the byte that follows, if there is one.

        The data may hold line feeds, and may end exactly where a chunk does.
        """
        deadline = time.monotonic() + timeout_s
        with self._bounded(timeout_s):
            self._resource.read_termination = None
        while len(buffer) > _VISA_CHUNK:
            with self._bounded(_seconds_until(deadline)):
                buffer[:_VISA_CHUNK] = self._resource.read_bytes(_VISA_CHUNK, _VISA_CHUNK)
            buffer = buffer[_VISA_CHUNK:]
        with self._bounded(_seconds_until(deadline)):
            # Asking for one byte more stops at the line feed, or at the message's end without one.
            rest = bytes(self._resource.read_bytes(len(buffer) + 1, len(buffer) + 1, True))
            self._resource.read_termination = "\n"
        if len(rest) < len(buffer):
            raise ConnectionError("the reply ended early")
        buffer[:] = rest[: len(buffer)]
        return rest[len(buffer) :]

    def clear(self, timeout_s: float) -> None:
        """Drops whatever message an earlier connection left half sent or unread."""
        # On a socket pyvisa-py's clear() sends nothing, and may never return.
        if self._resource.resource_class != "SOCKET":
            # Not every interface has a device clear; a dead link shows at the next message.
            with contextlib.suppress(OSError), self._bounded(timeout_s):
                self._resource.clear()

    def close(self, *, abruptly: bool) -> None:
        if abruptly and self._socket is not None:
            # Spares the wait for a dead link to acknowledge its end.
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
        with contextlib.suppress(Exception):
            self._resource.close()

    @contextlib.contextmanager
    def _bounded(self, timeout_s: float) -> Iterator[None]:
        try:
            self._resource.timeout = max(1, round(timeout_s * 1000))
            if self._socket is not None:
                self._socket.settimeout(timeout_s)  # pyvisa-py itself sends with no timeout
            yield
        except OSError:
            raise
        except Exception as error:
            if not _comes_from_visa(error):
                raise
            if getattr(error, "error_code", None) == _VISA_TIMEOUT:
                raise TimeoutError from error
            raise ConnectionError(str(error) or type(error).__name__) from error


class SocketTransport(Transport):
    """A raw socket that pyvisa-py opened, read and written directly.

    The backend's own calls would block for ever on a peer that does not read, mistake a closed
    connection for a slow one, and pass a deep record through Python 4 kB at a time.
    """

    _socket: socket.socket

    def __init__(self, resource: Any) -> None:
        super().__init__(resource)
        self._unread = bytearray()
        self._line_feed_is_owed = False

    def write(self, message: bytes, timeout_s: float) -> None:
        self._socket.settimeout(timeout_s)
        self._socket.sendall(message)

    def read_line(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while b"\n" not in self._unread and len(self._unread) < _LONGEST_LINE:
            self._receive(deadline)
        return self._take(self._unread.find(b"\n") + 1 or _LONGEST_LINE)

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while len(self._unread) < count:
            self._receive(deadline)
        return self._take(count)

    def read_payload(self, buffer: memoryview, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        start = self._take(len(buffer))
        filled = len(start)
        buffer[:filled] = start
        while filled < len(buffer):
            filled += self._receive_into(buffer[filled:], deadline)
        try:
            return self.read_exactly(1, _LINE_FEED_SECONDS)
        except TimeoutError:
            self._line_feed_is_owed = True
            return b""

    def _take(self, count: int) -> bytes:
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    def _receive(self, deadline: float) -> None:
        piece = bytearray(4096)
        del piece[self._receive_into(memoryview(piece), deadline) :]
        self._unread += piece.removeprefix(b"\n") if self._line_feed_is_owed else piece
        self._line_feed_is_owed = False

    def _receive_into(self, buffer: memoryview, deadline: float) -> int:
        self._socket.settimeout(_seconds_until(deadline))
        count = self._socket.recv_into(buffer)
        if not count:
            raise ConnectionError("the instrument closed the connection")
        return count


def _seconds_until(deadline: float) -> float:
    left = deadline - time.monotonic()
    if left <= 0:
        raise TimeoutError
    return left


def connect(name: str, timeout_s: float) -> Transport:
    """Opens the one resource that was named; nothing is ever listed or searched for."""
    pyvisa = _import("pyvisa")
    is_lan = _SERVED_BY_PYVISA_PY.fullmatch(name) is not None
    if is_lan:
        _check_backend_version(_import("pyvisa_py").__version__)
    try:
        # pyvisa shares one manager among all users of a backend, so it is not ours to close.
        manager = pyvisa.ResourceManager("@py" if is_lan else "")
        resource = manager.open_resource(name, open_timeout=max(1, round(timeout_s * 1000)))
    except Exception as error:  # pyvisa-py raises plain Exception, among others
        if not isinstance(error, OSError) and not _comes_from_visa(error):
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        if is_lan:
            raise ConnectionError(cause) from error
        raise InstrumentError(
            f"cannot open {name!r}: {cause}; a resource looks like {_EXAMPLES}"
        ) from error
    if not hasattr(resource, "write_raw"):
        resource.close()
        raise InstrumentError(f"{name!r} takes no commands; a resource looks like {_EXAMPLES}")
    is_direct = resource.resource_class == "SOCKET" and _backend_socket(resource) is not None
    return SocketTransport(resource) if is_direct else Transport(resource)


def _import(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InstrumentError(
            f"instruments need pyvisa and pyvisa-py ({error}); "
            "run: pip install pyvisa 'pyvisa-py>=0.6'"
        ) from error


def _check_backend_version(version: str) -> None:
    found = re.match(r"(\d+)\.(\d+)", version)
    if found and (int(found[1]), int(found[2])) < (0, 6):
        raise InstrumentError(
            f"pyvisa-py {version} leaves long VXI-11 uploads unfinished; "
            "run: pip install 'pyvisa-py>=0.6'"
        )


def _backend_socket(resource: Any) -> socket.socket | None:
    """The TCP socket under a raw-socket or VXI-11 session, if pyvisa-py is the backend."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    found = getattr(interface, "sock", interface)
    return found if isinstance(found, socket.socket) else None


def _comes_from_visa(error: Exception) -> bool:
    """False for what a signal handler raises in mid-call, which must reach the caller as it is."""
    module = type(error).__module__
    return module.startswith(("pyvisa", "builtins", "struct", "xdrlib", "usb", "serial"))
