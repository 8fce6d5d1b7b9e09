"""The core channel of VXI-11: ONC RPC over TCP, with no portmapper, locks or interrupts."""

import socket
import struct
import threading
import time
from collections.abc import Callable

from .dialogue import Dialogue, HangUp, Reply
from .scpi import MAX_MESSAGE_BYTES
from .server import POLL_S, is_readable

MAX_PIECE_BYTES = 1 << 20
_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_LINK = 1
_PROGRAM_UNAVAILABLE, _PROCEDURE_UNAVAILABLE, _GARBAGE_ARGUMENTS = 1, 3, 4
_NOT_ACCESSIBLE, _INVALID_LINK, _NOT_SUPPORTED, _TIMEOUT = 3, 4, 8, 15
_FLAG_END, _FLAG_TERMINATOR = 8, 128
_REASON_COUNT, _REASON_TERMINATOR, _REASON_END = 1, 2, 4

_Result = list[bytes | memoryview]


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


class _Fields:
    """Reads XDR. Too few bytes raise struct.error."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def words(self, count: int) -> tuple[int, ...]:
        self._at += 4 * count
        return struct.unpack_from(f">{count}I", self._data, self._at - 4 * count)

    def opaque(self) -> bytes:
        (size,) = self.words(1)
        data: bytes = struct.unpack_from(f"{size}s", self._data, self._at)[0]
        self._at += size + -size % 4
        return data


class CoreChannel:
    def __init__(
        self, dialogue: Dialogue, connection: socket.socket, closing: threading.Event
    ) -> None:
        self._dialogue = dialogue
        self._connection = connection
        self._closing = closing
        self._is_linked = False
        self._unended = bytearray()
        self._reply: Reply | None = None
        self._sent = 0
        self._procedures: dict[int, Callable[[_Fields], _Result]] = {
            0: lambda _: [],
            10: self._create_link,
            11: self._write,
            12: self._read,
            13: self._read_status_byte,
            15: self._clear,
            23: self._destroy_link,
            # Remote and local change nothing here; trigger, locks and interrupts are not offered.
            **dict.fromkeys((16, 17), lambda _: [_words(0)]),
            **dict.fromkeys((14, 18, 19, 20, 25, 26), lambda _: [_words(_NOT_SUPPORTED)]),
        }

    def serve(self) -> None:
        while not self._closing.is_set():
            fields = _Fields(self._receive_record())
            try:
                call_id, _, _, program, _, procedure = fields.words(6)
                for _credentials_then_verifier in range(2):
                    fields.words(1)
                    fields.opaque()
            except struct.error:
                return
            status, result = self._dispatch(program, procedure, fields)
            mark = _LAST_FRAGMENT | 24 + sum(map(len, result))
            self._connection.sendall(b"".join([_words(mark, call_id, 1, 0, 0, 0, status), *result]))

    def _dispatch(self, program: int, procedure: int, fields: _Fields) -> tuple[int, _Result]:
        if program != _CORE_PROGRAM:
            return _PROGRAM_UNAVAILABLE, []
        if procedure not in self._procedures:
            return _PROCEDURE_UNAVAILABLE, []
        try:
            return 0, self._procedures[procedure](fields)
        except struct.error:
            return _GARBAGE_ARGUMENTS, []

    def _receive_record(self) -> bytes:
        record, mark = b"", 0
        while not mark & _LAST_FRAGMENT:
            mark = int.from_bytes(self._receive(4), "big")
            size = mark & ~_LAST_FRAGMENT
            if len(record) + size > MAX_PIECE_BYTES + 1024:
                raise HangUp
            record += self._receive(size)
        return record

    def _receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            piece = self._connection.recv(size - len(data), socket.MSG_WAITALL)
            if not piece:
                raise HangUp
            data += piece
        return data

    def _wait_for(self, is_done: Callable[[], bool], timeout_ms: int) -> bool:
        deadline = time.monotonic() + timeout_ms / 1000
        while not is_done():
            # Input in the middle of a call means that the client has given up on it.
            if time.monotonic() >= deadline or is_readable(self._connection, POLL_S):
                return False
        return True

    def _create_link(self, fields: _Fields) -> _Result:
        fields.words(3)
        self._is_linked = fields.opaque().lower() == b"inst0"
        return [_words(0 if self._is_linked else _NOT_ACCESSIBLE, _LINK, 0, MAX_PIECE_BYTES)]

    def _destroy_link(self, _: _Fields) -> _Result:
        self._is_linked = False
        return [_words(0)]

    def _write(self, fields: _Fields) -> _Result:
        link, timeout_ms, _, flags = fields.words(4)
        data = fields.opaque()
        if not self._is_linked or link != _LINK:
            return [_words(_INVALID_LINK, 0)]
        size = len(self._unended) + len(data)
        if not self._wait_for(lambda: not self._dialogue.stalls_at(size), timeout_ms):
            return [_words(_TIMEOUT, 0)]
        if size > MAX_MESSAGE_BYTES:
            self._dialogue.report(-223)
            raise HangUp
        self._unended += data
        if flags & _FLAG_END:
            message, self._unended = bytes(self._unended), bytearray()
            if len(data) <= 1024 or "lost-end" not in self._dialogue.instrument.faults:
                self._execute(message)
        return [_words(0, len(data))]

    def _execute(self, message: bytes) -> None:
        # A query that was held up and can now finish comes first, and is interrupted in turn.
        self._has_reply()
        self._interrupt_reply()
        self._dialogue.receive(message, end=True)
        while self._has_reply() and self._dialogue.is_waiting:
            self._interrupt_reply()

    def _interrupt_reply(self) -> None:
        if self._reply:
            self._reply = None
            self._dialogue.report(-410)

    def _has_reply(self) -> bool:
        if not self._reply:
            self._reply, self._sent = self._dialogue.next_reply(), 0
        return self._reply is not None

    def _read(self, fields: _Fields) -> _Result:
        link, wanted, timeout_ms, _, flags, terminator = fields.words(6)
        if not self._is_linked or link != _LINK:
            return [_words(_INVALID_LINK, 0, 0)]
        self._wait_for(self._has_reply, timeout_ms)
        if not self._reply:
            if not self._dialogue.is_waiting:
                self._dialogue.report(-420)
            return [_words(_TIMEOUT, 0, 0)]
        data, start = self._reply.data, self._sent
        stop, reason = min(len(data), start + wanted), 0
        if flags & _FLAG_TERMINATOR and (at := data.find(terminator & 255, start, stop)) >= 0:
            stop, reason = at + 1, _REASON_TERMINATOR
        if self._reply.cut_at is not None and stop > self._reply.cut_at:
            raise HangUp
        self._sent = stop
        if stop - start == wanted:
            reason |= _REASON_COUNT
        if stop == len(data):
            self._reply, reason = None, reason | _REASON_END
        size = stop - start
        return [_words(0, reason, size), memoryview(data)[start:stop], bytes(-size % 4)]

    def _read_status_byte(self, _: _Fields) -> _Result:
        message_available = 16 * self._has_reply()
        with self._dialogue.lock:
            return [_words(0, self._dialogue.instrument.status_byte() | message_available)]

    def _clear(self, _: _Fields) -> _Result:
        self._reply, self._unended = None, bytearray()
        self._dialogue.discard()
        with self._dialogue.lock:
            self._dialogue.instrument.device_clear()
        return [_words(0)]
