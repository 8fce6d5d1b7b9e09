"""Listening on loopback, and SCPI over a raw socket."""

import contextlib
import selectors
import socket
import threading
from collections.abc import Callable

from ...errors import VlcError
from .dialogue import Dialogue, HangUp

HOST = "127.0.0.1"
POLL_S = 0.005
_MAX_CONNECTIONS = 128

Service = Callable[[socket.socket, threading.Event], None]


class Server:
    """One thread accepts on all ports, and each connection has its own."""

    def __init__(self) -> None:
        self._closing = threading.Event()
        self._selector = selectors.DefaultSelector()
        self._alarm, alarmed = socket.socketpair()
        self._sockets = [self._alarm, alarmed]
        self._selector.register(alarmed, selectors.EVENT_READ)
        self._connections: dict[threading.Thread, socket.socket] = {}
        self._acceptor = threading.Thread(target=self._accept, name="virtual bench", daemon=True)

    def listen(self, port: int, service: Service) -> int:
        try:
            listener = socket.create_server((HOST, port))
        except OSError as error:
            raise VlcError(
                f"the virtual bench cannot listen on port {port} ({error.strerror}); "
                "choose another first port, or 0 for any free ones"
            ) from None
        listener.setblocking(False)
        self._sockets.append(listener)
        self._selector.register(listener, selectors.EVENT_READ, service)
        return int(listener.getsockname()[1])

    def start(self) -> None:
        self._acceptor.start()

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        self._alarm.send(b"!")
        if self._acceptor.is_alive():
            self._acceptor.join()
        for connection in self._connections.values():
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        for thread in self._connections:
            thread.join()
        self._selector.close()
        for each in self._sockets:
            each.close()

    def _accept(self) -> None:
        while not self._closing.is_set():
            for key, _ in self._selector.select():
                if key.data and isinstance(key.fileobj, socket.socket):
                    with contextlib.suppress(OSError):
                        self._admit(key.fileobj.accept()[0], key.data)

    def _admit(self, connection: socket.socket, service: Service) -> None:
        self._connections = {t: c for t, c in self._connections.items() if t.is_alive()}
        if len(self._connections) >= _MAX_CONNECTIONS:
            connection.close()
            return
        thread = threading.Thread(
            target=self._serve, args=(connection, service), name="virtual bench", daemon=True
        )
        self._connections[thread] = connection
        thread.start()

    def _serve(self, connection: socket.socket, service: Service) -> None:
        with connection, contextlib.suppress(OSError, HangUp):
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            service(connection, self._closing)


def is_readable(connection: socket.socket, timeout_s: float) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        return bool(selector.select(timeout_s))


def serve_socket(dialogue: Dialogue, connection: socket.socket, closing: threading.Event) -> None:
    while not closing.is_set():
        if reply := dialogue.next_reply():
            connection.sendall(memoryview(reply.data)[: reply.cut_at])
            if reply.cut_at is not None:
                return
        elif dialogue.stalls_at(0):
            closing.wait(POLL_S)
        elif not dialogue.is_waiting or is_readable(connection, POLL_S):
            data = connection.recv(1 << 16)
            if not data:
                return
            if hasattr(socket, "TCP_QUICKACK"):
                # pyvisa-py cannot turn Nagle's algorithm off, so a late ACK would cost it 40 ms.
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            dialogue.receive(data)
