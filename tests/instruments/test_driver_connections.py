"""Opening instruments, choosing their drivers, and the dialogue underneath."""

import re
import socket
import subprocess
import sys

import numpy as np
import pytest
import pyvisa
import pyvisa_py
from driver_support import (
    LIMITS,
    RATE,
    each_transport,
    generator_on,
    noise,
    scope_on,
    scripted_instrument,
    set_up,
)
from gnuradio.vlc import VlcError
from gnuradio.vlc.instruments import (
    ConnectionLost,
    InstrumentError,
    Transcript,
    open_generator,
    open_oscilloscope,
)
from gnuradio.vlc.instruments import session as sessions
from gnuradio.vlc.instruments import transport as transports
from gnuradio.vlc.instruments.virtual import VirtualBench


@pytest.mark.parametrize(
    ("emulated", "identity", "channels", "top_rate"),
    [
        ("33622A", "Keysight Technologies,33622A,MY1,A.02", 2, 1e9),
        ("33622A", "Agilent Technologies,33611A,MY1,A.02", 1, 660e6),
        ("33622A", "Agilent Technologies,33522B,MY1,3.05", 2, 250e6),
        ("33622A", "Agilent Technologies,33511B,MY1,3.05", 1, 160e6),
        ("AFG31102", "TEKTRONIX,AFG31021,C1,SCPI:99.0 FV:1.6.5", 1, 250e6),
        ("AFG31102", "TEKTRONIX,AFG31052,C1,SCPI:99.0 FV:1.10.0", 2, 500e6),
    ],
)
def test_sibling_generators(emulated, identity, channels, top_rate):
    with VirtualBench() as bench:
        bench.set_identity(emulated, identity)
        with generator_on(bench, emulated) as generator:
            assert (generator.identity, generator.channel_count) == (identity, channels)
            assert generator.capacity(top_rate) > 0 == generator.capacity(top_rate * 1.01)
            assert generator.play(noise(channels=channels), 125e6, LIMITS)["points"] == 2000


def test_old_afg_firmware_has_no_advanced_mode():
    with VirtualBench() as bench:
        bench.set_identity("AFG31102", "TEKTRONIX,AFG31102,C1,SCPI:99.0 FV:1.5.2")
        with generator_on(bench, "AFG31102") as generator:
            assert generator.capacity(RATE, experimental=True) == 131072
            assert "firmware 1.6.5" in generator.describe_limits()


@pytest.mark.parametrize(
    ("emulated", "model", "channels"),
    [
        ("MSO7104B", "DSO7052A", (1, 2)),
        ("MSO7104B", "DSO-X 3034A", (1, 3)),
        ("MSO7104B", "MSOX4154A", (1, 3)),
        ("MDO32", "MDO3012", (1, 2)),
    ],
)
def test_sibling_oscilloscopes(emulated, model, channels):
    with VirtualBench() as bench:
        bench.set_identity(emulated, f"VENDOR,{model},1,1")
        with scope_on(bench, emulated) as scope:
            assert (scope.model, scope.default_channels(2)) == (model, channels)
            set_up(scope)
            assert scope.capture().names == tuple(f"CH{each}" for each in channels)


@pytest.mark.parametrize(
    ("model", "message"), [("DSO-X 2024A", "no 50 ohm"), ("MDO34", "no AUX"), ("MDO3014", "no AUX")]
)
def test_inputs_that_a_sibling_lacks(model, message):
    with (
        scripted_instrument({"*IDN?": f"VENDOR,{model},1,1\n".encode()}) as resource,
        open_oscilloscope(resource) as scope,
        pytest.raises(InstrumentError, match=message),
    ):
        set_up(scope, trigger="external")


@pytest.mark.parametrize("identity", [b"ACME,MDO320,1,1\n", b"\xff\x00 welcome\n", b"\n"])
def test_an_unknown_instrument_gets_the_list_of_known_ones(identity):
    with scripted_instrument({"*IDN?": identity}) as resource:
        with pytest.raises(InstrumentError, match=r"no driver.*33600A.*AFG31000"):
            open_generator(resource)
        with pytest.raises(InstrumentError, match=r"no driver.*7000B.*MDO3000"):
            open_oscilloscope(resource)


def test_swapped_addresses():
    with VirtualBench() as bench:
        with pytest.raises(InstrumentError, match=r"MDO32.*is no generator.*33600A"):
            generator_on(bench, "MDO32")
        with pytest.raises(InstrumentError, match=r"33622A.*is no oscilloscope.*7000B"):
            scope_on(bench, "33622A")


@each_transport
def test_the_first_reply_may_be_slow(transport):
    """Fault 12."""
    with VirtualBench(faults=["slow-first-reply"]) as bench:
        bench.waits.first_reply_s = 0.4
        with scope_on(bench, "MSO7104B", transport, 0.2) as scope:
            assert scope.model == "MSO7104B"


@pytest.mark.parametrize("form", ["TCPIP0::127.0.0.1::{}::SOCKET", "TCPIP0::127.0.0.1,{}::INSTR"])
def test_a_closed_port(form):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        resource = form.format(reserved.getsockname()[1])
        with pytest.raises(ConnectionLost, match=f"{re.escape(resource)}, connecting"):
            open_generator(resource, timeout_s=0.3)


def test_a_silent_instrument(monkeypatch):
    monkeypatch.setattr(sessions, "FIRST_REPLY_SECONDS", 0.1)
    with scripted_instrument({}) as resource, pytest.raises(ConnectionLost, match="timed out"):
        open_oscilloscope(resource, timeout_s=0.1)


def test_a_write_that_nobody_reads_ends():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        transport = transports.connect(f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET", 1)
        with pytest.raises(TimeoutError):
            transport.write(bytes(2**26), 0.1)
        transport.close(abruptly=True)


def test_old_pyvisa_py_is_refused(monkeypatch):
    """Fault 1."""
    monkeypatch.setattr(pyvisa_py, "__version__", "0.5.1")
    with VirtualBench() as bench, pytest.raises(InstrumentError, match=r"0\.5\.1.*pyvisa-py>=0\.6"):
        generator_on(bench, "33622A", "vxi11")


def test_other_resources_go_to_the_default_library_as_they_are(monkeypatch):
    calls = []

    class Manager:
        def __init__(self, library):
            calls.append(library)

        def open_resource(self, name, **_):
            calls.append(name)
            raise ValueError("no such device")

    monkeypatch.setattr(pyvisa, "ResourceManager", Manager)
    with pytest.raises(InstrumentError, match="no such device; a resource looks like") as raised:
        open_generator("USB0::0x0957::0x5707::MY1::INSTR")
    assert calls == ["", "USB0::0x0957::0x5707::MY1::INSTR"]
    assert not isinstance(raised.value, ConnectionLost)


def test_a_socket_also_works_through_plain_visa_calls(monkeypatch):
    monkeypatch.setattr(transports, "SocketTransport", transports.Transport)
    with VirtualBench() as bench, scope_on(bench, "MDO32") as scope:
        points = set_up(scope)["points"]
        scope.auto_range()
        assert scope.capture().codes.shape == (2, points)


def test_pyvisa_is_imported_only_to_open_an_instrument(monkeypatch):
    code = "import sys, gnuradio.vlc.instruments; sys.exit('pyvisa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
    monkeypatch.setitem(sys.modules, "pyvisa", None)
    with VirtualBench() as bench, pytest.raises(InstrumentError, match="pip install pyvisa"):
        generator_on(bench)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"#800000000\n", "no data"),
        (b"#0abcd\n", "not a block"),
        (b"#2x4abcd\n", "not a block"),
        (b"1,2,3," * 10, "not a block"),
        (b"#14abcde\n", "more data"),
    ],
)
def test_a_bad_block_is_an_error_and_spoils_no_later_reply(reply, message):
    with scripted_instrument({"BAD?": reply, "GOOD?": b":CURVE #14a\nc\n\n"}) as resource:
        session, buffer = sessions.Session(resource, None, 1), bytearray(4)
        with pytest.raises(InstrumentError, match=message):
            session.read_block("BAD?", memoryview(buffer))
        session.read_block("GOOD?", memoryview(buffer))
        session.close()
    assert buffer == b"a\nc\n"


def test_a_line_feed_that_comes_late_is_not_taken_for_a_reply():
    with scripted_instrument({"DATA?": b"#11a", "NEXT?": b"\n7\n"}) as resource:
        session = sessions.Session(resource, None, 1)
        session.read_block("DATA?", np.empty(1, np.uint8).data)
        assert session.number("NEXT?") == 7
        session.close()


def test_a_countermand_follows_an_interrupted_message_on_its_own_connection(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(transports.SocketTransport, "read_line", interrupt)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        resource = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        session = sessions.Session(resource, None, 1)
        with pytest.raises(KeyboardInterrupt):
            session.query("ON;*OPC?")
        session.countermand("OFF")
        session.close()
        with listener.accept()[0] as connection, connection.makefile("rb") as received:
            assert received.read().split() == [b"ON;*OPC?", b"OFF"]


def test_an_error_queue_that_never_empties_is_left():
    with scripted_instrument({":SYSTem:ERRor?": b'-113,"Undefined header"\n'}) as resource:
        session = sessions.Session(resource, None, 1)
        session.read_errors = sessions.scpi_errors
        with pytest.raises(InstrumentError, match="Undefined header"):
            session.check()
        session.close()


def test_the_transcript_has_a_line_for_each_message_at_once(tmp_path):
    path = tmp_path / "dialogue.txt"
    path.write_text("earlier\n")
    with (
        VirtualBench() as bench,
        Transcript(path) as transcript,
        generator_on(bench, transcript=transcript) as generator,
        scope_on(bench, "MDO32", transcript=transcript) as scope,
    ):
        generator.play(noise(), RATE, LIMITS)
        set_up(scope)
        scope.capture()
        transcript.record("note", "!", "two\nlines")
        text = path.read_text()
    earlier, *lines = text.splitlines()
    assert earlier == "earlier"
    assert all(re.match(r"\d{4}-\d\d-\d\dT[\d:.+]+ \S+ [<>!] ", line) for line in lines)
    assert "> *IDN?" in text and f"< {scope.identity}" in text
    assert "GR_VLC,<block of 4000 bytes>" in text and "MDO32 < <block of 100000 bytes>" in text


def test_a_transcript_that_cannot_be_opened(tmp_path):
    with pytest.raises(VlcError, match="cannot write"):
        Transcript(tmp_path / "missing" / "dialogue.txt")
