"""What the driver tests share."""

import contextlib
import socket
import threading

import numpy as np
import pytest
from gnuradio.vlc.instruments import OutputLimits, ScopeSetup, open_generator, open_oscilloscope

RATE = 250e6
LIMITS = OutputLimits(-0.25, 0.3, 50)
GENERATORS = ("33622A", "AFG31102")
SCOPES = ("MSO7104B", "MDO32")
each_generator = pytest.mark.parametrize("model", GENERATORS)
each_scope = pytest.mark.parametrize("model", SCOPES)
each_transport = pytest.mark.parametrize("transport", ["socket", "vxi11"])
each_state = pytest.mark.parametrize("messy", [False, True], ids=["reset", "messy"])


def noise(points=2000, channels=2, low=-0.2, high=0.25, seed=0):
    """Reaches both `low` and `high` on every channel."""
    volts = np.random.default_rng(seed).uniform(low, high, (channels, points))
    volts[:, :2] = low, high
    return volts


def generator_on(bench, model="33622A", transport="socket", timeout_s=3, **options):
    return open_generator(bench.resource(model, transport), timeout_s=timeout_s, **options)


def scope_on(bench, model, transport="socket", timeout_s=3, **options):
    return open_oscilloscope(bench.resource(model, transport), timeout_s=timeout_s, **options)


def set_up(scope, duration_s=1e-5, **options):
    return scope.configure(ScopeSetup(scope.default_channels(2), duration_s, 5e8, **options))


def at_the_leds(bench):
    """By output number, what the emulated generators put into 50 ohms."""
    return {led + 1: output for led, output in bench._optics._driven().items()}


def meddle(bench, model, commands):
    """Sends commands as another user would, and waits until they are done."""
    _, host, port, _ = bench.resource(model).split("::")
    with socket.create_connection((host, int(port)), 3) as connection:
        connection.sendall(f"{commands};*OPC?\n".encode())
        connection.recv(64)


@contextlib.contextmanager
def scripted_instrument(replies):
    """A loopback socket that answers the lines named in `replies`, and ignores the rest."""
    listener = socket.create_server(("127.0.0.1", 0))

    def serve():
        with contextlib.suppress(OSError):
            while True:
                connection, _ = listener.accept()
                with connection, connection.makefile("rb") as lines:
                    for line in lines:
                        connection.sendall(replies.get(line.strip().decode(), b""))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    with listener:
        try:
            yield f"TCPIP0::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join(3)
