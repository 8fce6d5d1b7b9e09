"""Talks to the emulators through pyvisa alone, so that no driver hides what they do."""

import contextlib
import socket

import numpy as np
import pytest
import pyvisa
from gnuradio.vlc.instruments.virtual import VirtualBench

TRANSPORTS = ("socket", "vxi11")


def block(data):
    length = str(len(data))
    return f"#{len(length)}{length}".encode() + data


class Client:
    def __init__(self, resource):
        self.visa = pyvisa.ResourceManager("@py").open_resource(
            resource, read_termination="\n", write_termination="\n", timeout=20_000
        )
        self.visa.chunk_size = 1 << 20
        self.ask = self.visa.query
        self.write = self.visa.write

    def do(self, message):
        """Returns once it has been executed, which a write to a socket does not."""
        self.write(message)
        self.ask("*IDN?")

    def number(self, query):
        return float(self.ask(query))

    def upload(self, header, data):
        self.visa.write_raw(header.encode() + block(data) + b"\n")

    def fetch(self, query):
        self.write(query)
        with self.visa.read_termination_context(None):
            mark, digits = self.visa.read_bytes(2).decode()
            assert mark == "#"
            data = self.visa.read_bytes(int(self.visa.read_bytes(int(digits))) + 1)
        assert data.endswith(b"\n")
        return data[:-1]

    def errors(self):
        codes = []
        while code := int(self.ask("SYST:ERR?").partition(",")[0]):
            codes.append(code)
        return codes

    def is_silent(self, query):
        self.visa.timeout = 40
        try:
            self.ask(query)
        except pyvisa.VisaIOError as error:
            return error.error_code == pyvisa.constants.VI_ERROR_TMO
        finally:
            self.visa.timeout = 20_000
        return False


class Lab(contextlib.ExitStack):
    """A bench and the clients of a test, closed together."""

    def __init__(self, *link, transport="socket", **options):
        super().__init__()
        self.bench = self.enter_context(VirtualBench(*link, **options))
        self.transport = transport

    def open(self, model, transport=None):
        client = Client(self.bench.resource(model, transport or self.transport))
        self.callback(client.visa.close)
        return client

    def connect(self, model, transport="socket"):
        resource = self.bench.resource(model, transport)
        port = int(resource.replace(",", "::").split("::")[2])
        return self.enter_context(socket.create_connection(("127.0.0.1", port), timeout=20))


@pytest.fixture(params=TRANSPORTS, name="lab")
def lab_on_each_transport(request):
    with Lab(transport=request.param) as lab:
        yield lab


def play_33622a(awg, levels, rate=1e9, vpp=0.5, smoothing="NORM", synchronise=True):
    """Levels 0 and 1 come out at -vpp / 2 and +vpp / 2."""
    awg.write("*RST;*CLS")
    for n, row in enumerate(levels, 1):
        awg.write(f"SOUR{n}:DATA:VOL:CLE")
        codes = np.rint((2 * row - 1) * 32767).astype(">i2")
        awg.upload(f"SOUR{n}:DATA:ARB:DAC wave,", codes.tobytes())
        awg.write(f"SOUR{n}:FUNC:ARB wave;:SOUR{n}:FUNC ARB;FUNC:ARB:FILT {smoothing};SRAT {rate}")
        awg.write(f"SOUR{n}:VOLT {vpp};:OUTP{n} ON")
    if synchronise:
        awg.write("FUNC:ARB:SYNC")
    assert awg.errors() == []


def play_afg(awg, levels, rate=250e6):
    awg.write("*RST;*CLS")
    for n, row in enumerate(levels, 1):
        awg.upload(f"DATA EMEM{n},", np.rint(row * 16382).astype(">u2").tobytes())
        awg.write(f"SOUR{n}:FUNC EMEM{n};FREQ {rate / len(row)!r};VOLT 0.5VPP;:OUTP{n} ON")
    awg.write("SOUR1:PHAS:INIT")
    assert awg.errors() == []


def capture_mso(scope, span_s, scale=0.03, extra="*CLS"):
    """Volts [detector, point] and their rate."""
    scope.write(f"*RST;:TIM:RANG {span_s}")
    for n in (1, 3):
        scope.write(f"CHAN{n}:DISP 1;IMP FIFT;SCAL {scale}")
    scope.write(f"{extra};:SING;:WAV:POIN:MODE RAW;:WAV:POIN MAX")
    rows = []
    for n in (1, 3):
        preamble = [float(field) for field in scope.ask(f"WAV:SOUR CHAN{n};PRE?").split(",")]
        codes = np.frombuffer(scope.fetch("WAV:DATA?"), np.uint8)
        rows.append((codes - preamble[9]) * preamble[7] + preamble[8])
    return np.array(rows), 1 / preamble[4]


def capture_mdo(scope, points, rate, scale=0.03, extra="*CLS"):
    scope.write(f"*RST;:HEAD OFF;:HOR:RECO {points};SCA {points / rate / 10}")
    for n in (1, 2):
        scope.write(f"SEL:CH{n} ON;:CH{n}:TER FIF;SCA {scale}")
    scope.write(f"{extra};:ACQ:STOPA SEQ;STATE RUN;:DAT:STOP {points}")
    rows = []
    for n in (1, 2):
        reply = scope.ask(f"DAT:SOU CH{n};:WFMO:XIN?;YMU?;YOF?;YZE?")
        step_s, volts_per_code, zero_code, offset = map(float, reply.split(";"))
        codes = np.frombuffer(scope.fetch("CURV?"), np.int8)
        rows.append((codes - zero_code) * volts_per_code + offset)
    return np.array(rows), 1 / step_s
