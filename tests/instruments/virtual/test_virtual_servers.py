"""Connections, bad input, faults of the transport, and the bench's own interface."""

import contextlib
import gc
import socket
import struct
import threading
import tracemalloc

import numpy as np
import pytest
import pyvisa
from gnuradio import vlc
from gnuradio.vlc.instruments.virtual import FAULTS, MODELS, VirtualBench, dialogue
from gnuradio.vlc.link import Link
from virtual_support import TRANSPORTS, Lab, block, capture_mdo, lab_on_each_transport  # noqa: F401

ODD_ARGUMENTS = (
    *("", " 0", " -1", " 1e999", " -1e999", " 1e-999", " MAX", " MIN", " ON", " nan", ' ""'),
    *(" #10", " #12ab", " 1,2,3", " EMEM,1e30", ' "a",-1,#10', " a,1e30"),
)


def read_to_end(connection):
    return b"".join(iter(lambda: connection.recv(1 << 16), b""))


def test_state_is_shared_by_connections_and_outlives_them(lab):
    first, second = lab.open("33622A"), lab.open("33622A", "vxi11")
    first.do("FREQ 123")
    first.visa.close()
    assert second.number("FREQ?") == lab.open("33622A").number("FREQ?") == 123


def test_identities(lab):
    assert [lab.open(model).ask("*IDN?").split(",")[1] for model in MODELS] == list(MODELS)
    lab.bench.set_identity("MDO32", "TEKTRONIX,MDO3014,1,1")
    assert lab.open("MDO32").ask("*IDN?") == "TEKTRONIX,MDO3014,1,1"
    lab.bench.set_fault("unknown-instrument")
    assert lab.open("MDO32").ask("*IDN?").startswith("ACME")


def test_a_mess_is_hostile_but_has_not_touched_the_leds():
    with Lab(messy=True) as lab:
        assert lab.open("33622A").errors() == [-113, -222, -410]
        assert lab.open("AFG31102").ask("SEQC:RSTAT?") == "1"
        assert lab.open("MSO7104B").ask("ACQ:TYPE?") == "AVER"
        assert lab.open("MDO32").ask("DAT:STOP?") == ":DAT:STOP 700"
        assert lab.bench.led_volts() == (0, 0)
        lab.open("33622A").do("BURS:STAT OFF;:OUTP1 ON")
        assert lab.bench.led_volts()[0] < -2


def test_closing_leaves_no_thread_whatever_the_clients_are_doing():
    before = set(threading.enumerate())
    with Lab(faults=["stalled-upload"]) as lab:
        lab.open("MDO32").do("HOR:RECO 1e6;:DAT:STOP 1e6;:ACQ:STATE STOP")
        lab.connect("MDO32").sendall(b"CURV?\n" * 50)
        lab.connect("33622A").sendall(b"DATA:ARB w,#71000000" + bytes(70_000))
        lab.connect("MSO7104B").sendall(b"TRIG:SWE NORM;LEV 9;:DIG;*OPC?\n")
        lab.connect("AFG31102", "vxi11").sendall(b"\x80")
        lab.open("AFG31102").ask("*IDN?")
        lab.bench.close()
        assert set(threading.enumerate()) <= before


def test_fixed_ports_are_consecutive_and_must_be_free():
    with Lab() as lab:
        taken = lab.connect("33622A").getpeername()[1]
        with pytest.raises(vlc.VlcError, match=f"port {taken}"):
            VirtualBench(first_port=taken)
    for first in range(23000, 24000, 8):
        with contextlib.suppress(vlc.VlcError), VirtualBench(first_port=first) as bench:
            break
    assert bench.resource("33622A") == f"TCPIP0::127.0.0.1::{first}::SOCKET"
    assert bench.resource("MDO32", "vxi11") == f"TCPIP0::127.0.0.1,{first + 7}::inst0::INSTR"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"link": Link.load("sm", {"mimo.leds": 8})}, "8 LEDs"),
        ({"faults": ["no-triger"]}, "did you mean no-trigger"),
        ({"seed": -1}, "seed"),
        ({"snr_db": float("nan")}, "SNR"),
        ({"clock_offset_ppm": 1e6}, "clock offset"),
        ({"first_port": 65530}, "at most 65528"),
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(vlc.VlcError, match=complaint):
        VirtualBench(**options)


def test_bad_requests_are_refused():
    with VirtualBench() as bench:
        with pytest.raises(vlc.VlcError, match="2 rows of 2"):
            bench.set_gains([[1.0]])
        with pytest.raises(vlc.VlcError, match="MDO32"):
            bench.resource("MDO34")
        with pytest.raises(vlc.VlcError, match="vxi11"):
            bench.resource("MDO32", "usb")


def test_the_manual_lists_every_fault(pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "virtual-bench.md").read_text()
    assert [name for name in FAULTS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("model", MODELS)
def test_garbage_does_not_stop_a_server(model, caplog):
    random = np.random.default_rng(1)
    with Lab() as lab:
        for transport in TRANSPORTS * 5:
            connection = lab.connect(model, transport)
            with contextlib.suppress(OSError):
                connection.sendall(random.bytes(3000))
                connection.shutdown(socket.SHUT_WR)
                read_to_end(connection)
        for transport in TRANSPORTS:
            assert model in lab.open(model, transport).ask("*IDN?")
    assert not caplog.records


@pytest.mark.parametrize("model", MODELS)
def test_every_command_survives_odd_arguments(model, caplog):
    with Lab() as lab:
        instrument = lab.bench._instruments[model]
        talk = dialogue.Dialogue(instrument, threading.Lock())
        for entry in instrument._entries:
            header = entry.pattern.translate(str.maketrans("#", "1", "[]"))
            for argument in ODD_ARGUMENTS:
                talk.receive(f"OUTP1 ON\n{header}{argument}\n{header}?{argument}\n".encode())
                while talk.next_reply():
                    pass
                talk.discard()
                instrument.device_clear()
        assert model in lab.open(model).ask("*IDN?")
    assert not caplog.records


@pytest.mark.parametrize(("procedure", "status"), [(0, 0), (99, 3), (11, 4)])
def test_a_bad_remote_call_gets_its_status(procedure, status):
    with Lab() as lab:
        connection = lab.connect("MDO32", "vxi11")
        connection.sendall(
            struct.pack(">11I", 1 << 31 | 40, 7, 0, 2, 0x607AF, 1, procedure, *[0] * 4)
        )
        reply = struct.unpack(">7I", connection.recv(28, socket.MSG_WAITALL))
    assert reply == (1 << 31 | 24, 7, 1, 0, 0, 0, status)


def test_an_endless_message_is_cut_off(monkeypatch):
    monkeypatch.setattr(dialogue, "MAX_MESSAGE_BYTES", 1000)
    with Lab() as lab:
        connection = lab.connect("33622A")
        connection.sendall(b"DATA:ARB w,#9999999999" + bytes(1000))
        assert read_to_end(connection) == b""
        assert lab.open("33622A").errors() == [-223]


def test_vxi11_reports_replies_that_are_unread_or_missing():
    with Lab(transport="vxi11") as lab:
        awg = lab.open("33622A")
        awg.write("FREQ?")
        assert awg.ask("OUTP?") == "0"
        assert awg.is_silent("*WAI")
        assert awg.visa.read_stb() == 4
        assert awg.errors() == [-410, -420]


def test_a_block_is_cut_once_or_always():
    def reply():
        connection = lab.connect("MDO32")
        connection.sendall(b"HEAD OFF;:CURV?\n")
        connection.shutdown(socket.SHUT_WR)
        return read_to_end(connection)

    with Lab(faults=["cut-once"]) as lab:
        assert [len(reply()), len(reply())] == [5004, 10_008]
        lab.bench.set_fault("no-final-lf")
        assert len(reply()) == 10_007
        lab.bench.set_fault("cut-always")
        assert [len(reply()), len(reply())] == [5003, 5003]


def test_a_lost_end_drops_only_long_messages():
    with Lab(transport="vxi11", faults=["lost-end"]) as lab:
        awg = lab.open("AFG31102")
        for points in (400, 600):
            awg.upload("DATA EMEM,", bytes(2 * points))
            assert awg.number("DATA:POIN? EMEM") == 400


def test_a_stalled_upload_is_not_executed():
    with Lab(transport="vxi11", faults=["stalled-upload"]) as lab:
        awg = lab.open("AFG31102")
        awg.visa.timeout = 40
        with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
            awg.visa.write_raw(b"DATA EMEM," + block(bytes(100_000)))
        assert lab.open("AFG31102").number("DATA:POIN? EMEM") == 1000


def test_the_first_reply_can_be_slow(lab):
    lab.bench.set_fault("slow-first-reply")
    assert lab.open("MDO32").is_silent("*IDN?")
    lab.bench.waits.first_reply_s = 0.01
    assert "MDO32" in lab.open("MDO32").ask("*IDN?")


def test_captures_leave_memory_flat():
    with Lab() as lab:
        scope = lab.open("MDO32")
        lab.open("33622A").do("OUTP1 ON")
        sizes = []
        tracemalloc.start()
        try:
            for captures in (5, 100):
                for _ in range(captures):
                    capture_mdo(scope, 10_000, 1e9)
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
        finally:
            tracemalloc.stop()
    assert sizes[1] - sizes[0] < 200_000
