"""Defaults, limits and traps of the two oscilloscopes."""

import numpy as np
import pytest
from virtual_support import Lab, capture_mdo, capture_mso, lab_on_each_transport  # noqa: F401

SINE = "APPL:SIN 1e6,0.1,0"


def test_mso_gives_the_screen_until_asked_properly(lab):
    scope = lab.open("MSO7104B")
    scope.write("TIM:RANG 1e-5;:SING")
    assert scope.ask("WAV:PRE?") == (
        "+0,+0,+1000,+1,+1.00000000E-08,-5.00000000E-06,+0,+1.56250000E-01,+0.00000000E+00,+128"
    )
    assert scope.number("WAV:POIN MAX;POIN:MODE RAW;:WAV:POIN?") == 1000
    assert scope.number("WAV:POIN MAX;POIN?") == len(scope.fetch("WAV:DATA?")) == 40_000
    assert scope.number("RUN;:WAV:POIN?") == 1000
    assert scope.number("ACQ:TYPE AVER;:SING;:WAV:POIN?") == 1000


@pytest.mark.parametrize(
    ("setup", "rate", "points"),
    [
        ("CHAN3:DISP 1;:TIM:RANG 2e-3;:SING", 4e9, 8e6),
        ("CHAN2:DISP 1;:TIM:RANG 2e-3;:SING", 2e9, 4e6),
        ("TIM:RANG 2e-3;:RUN", 2e9, 4e6),
        ("TIM:RANG 2e-3;:POD1:DISP 1;:SING", 2e9, 4e6),
        ("TIM:RANG 5e-3;:SING", 1e9, 5e6),
    ],
)
def test_mso_rate_follows_from_span_and_memory(setup, rate, points):
    with Lab(faults=["no-trigger"]) as lab:
        reply = lab.open("MSO7104B").ask(f"{setup};:ACQ:SRAT?;POIN?")
    assert tuple(map(float, reply.split(";"))) == (rate, points)


def test_mso_formats_hold_the_same_volts(lab):
    lab.open("33622A").do(SINE)
    scope = lab.open("MSO7104B")
    scope.write("CHAN1:SCAL 0.04;OFFS 0.02;:TIM:RANG 1e-6;:SING")
    found = []
    for setup, kind in [
        ("FORM BYTE", "u1"),
        ("FORM WORD", ">u2"),
        ("UNS 0;BYT LSBF", "<i2"),
        ("FORM BYTE", "i1"),
    ]:
        step, origin, reference = map(float, scope.ask(f"WAV:{setup};PRE?").split(",")[7:])
        found.append((np.frombuffer(scope.fetch("WAV:DATA?"), kind) - reference) * step + origin)
    found.append([float(each) for each in scope.fetch("WAV:FORM ASC;DATA?").split(b",")])
    assert np.ptp(found[0]) > 0.1
    np.testing.assert_allclose(found, [found[0]] * 5, atol=1e-6)


def test_mso_without_data_never_answers(lab):
    scope = lab.open("MSO7104B")
    assert scope.ask("TIM:RANG 1e-6;:SING;:WAV:SOUR CHAN2;POIN?") == "+0"
    assert scope.is_silent("WAV:DATA?")
    assert scope.errors()[:2] == [109, 109]


def test_mso_waits_for_the_sync_output(lab):
    scope = lab.open("MSO7104B")
    scope.write("TIM:RANG 1e-6;:TRIG:SWE NORM;SOUR EXT;LEV 1;:SING")
    assert scope.ask(":AER?;:AER?") == "+1;+0"
    assert int(scope.ask(":OPER:COND?")) & 8
    lab.open("33622A").do(SINE)
    assert not int(scope.ask(":OPER:COND?")) & 8
    assert int(scope.ask("TRIG:SOUR CHAN1;LEV 2;:SING;:OPER:COND?")) & 8


def test_digitize_blocks_every_connection_until_a_device_clear(lab):
    lab.bench.set_fault("no-trigger")
    scope = lab.open("MSO7104B")
    scope.ask("*IDN?;:DIG")
    assert scope.is_silent(":STOP;*OPC?")
    other = lab.open("MSO7104B", "vxi11")
    assert other.is_silent("*IDN?")
    other.visa.clear()
    assert other.ask("*OPC?") == "1"


def test_mdo_headers_and_verbosity_survive_a_reset(lab):
    scope = lab.open("MDO32")
    assert scope.ask("hor:record?") == ":HORIZONTAL:RECORDLENGTH 10000"
    assert scope.ask("WFMO?").startswith(":WFMOUTPRE:BYT_NR 1;BIT_NR 8;ENCDG BINARY;BN_FMT RI")
    assert scope.ask("VERB OFF;*RST;:WFMO?").startswith(":WFMO:BYT_N 1;BIT_N 8;ENC BIN;BN_F RI")
    fields = scope.ask("HEAD OFF;*RST;:WFMO?").split(";")
    assert len(fields) == 22
    assert fields[6:13] == ["10000", "Y", "LINEA", '"s"', "4.0000E-9", "-20.0000E-6", "0"]
    scope.write("HEAD ON;VERB ON;:CURV?")
    assert scope.visa.read_bytes(14) == b":CURVE #510000"


def test_mdo_coerces_without_an_event(lab):
    scope = lab.open("MDO32")
    scope.write("*CLS;HEAD OFF;:HOR:RECO 3e6;SCA 45e-6;SAMPLER 1e6;POS 10;:CH1:SCA 1e-6")
    reply = scope.ask("HOR:RECO?;SCA?;SAMPLER?;POS?;:CH1:SCA?;*ESR?")
    assert [float(each) for each in reply.split(";")] == [5e6, 40e-6, 2.5e9, 50, 1e-3, 0]


def test_mdo_data_stop_does_not_follow_the_record(lab):
    scope = lab.open("MDO32")
    scope.write("HEAD OFF;:HOR:RECO 100000;:ACQ:STOPA SEQ;STATE RUN")
    assert scope.number("WFMO:NR_P?") == len(scope.fetch("CURV?")) == 10_000
    assert len(scope.fetch("DAT:STOP 1e7;:CURV?")) == 100_000


def test_mdo_encodings_hold_the_same_volts(lab):
    lab.open("AFG31102").do("VOLT 0.1;:OUTP1 ON")
    scope = lab.open("MDO32")
    scope.write("HEAD OFF;:CH1:SCA 0.05;POS 2;OFFS 0.05;:ACQ:STOPA SEQ;STATE RUN")
    found = []
    kinds = {"RIB;WID 1": "i1", "RPB": "u1", "RPB;WID 2": ">u2", "SRI": "<i2", "SRP": "<u2"}
    for setup, kind in kinds.items():
        step, zero, offset = map(
            float, scope.ask(f"DAT:ENC {setup};:WFMO:YMU?;YOF?;YZE?").split(";")
        )
        found.append((np.frombuffer(scope.fetch("CURV?"), kind) - zero) * step + offset)
    zero = scope.number("DAT:ENC ASCI;:WFMO:YOF?")
    found.append((np.array(scope.ask("CURV?").split(","), float) - zero) * step + offset)
    assert found[0].mean() == pytest.approx(0.008, abs=1e-3)
    np.testing.assert_allclose(found, [found[0]] * 6, atol=1e-6)


def test_mdo_events_wait_for_the_status_register(lab):
    scope = lab.open("MDO32")
    assert scope.ask("HEAD OFF;*ESR?;ALLEV?").startswith('128;401,"Power on')
    assert scope.is_silent("DAT:SOU CH2;:CURV?")
    scope.write("CH3:SCA 1")
    assert scope.ask("ALLEV?").startswith("1,")
    assert int(scope.ask("*ESR?")) & 48 == 48
    assert scope.ask("ALLEV?").startswith('2244,"Source waveform is not active')
    assert scope.ask("ALLEV?") == '0,"No events to report - queue empty"'


def test_mdo_answers_opc_only_after_a_trigger(lab):
    scope = lab.open("MDO32")
    scope.write("HEAD OFF;:TRIG:A:MOD NORM;LEV:CH1 1;:ACQ:STOPA SEQ;STATE RUN")
    assert scope.ask("TRIG:STATE?;:BUSY?") == "READY;1"
    assert scope.is_silent("*OPC?")
    lab.open("MDO32").write("TRIG FORC")
    assert scope.visa.read() == "1"


@pytest.mark.parametrize("model", ["MSO7104B", "MDO32"])
def test_record_faults(lab, model):
    scope = lab.open(model)

    def capture():
        is_mso = model == "MSO7104B"
        return (capture_mso(scope, 2.5e-6) if is_mso else capture_mdo(scope, 10_000, 1e9))[0]

    first, second = capture(), capture()
    assert not np.array_equal(first, second)
    lab.bench.set_fault("stale-capture")
    assert np.array_equal(capture(), second)
    lab.bench.set_fault("short-record")
    assert np.array_equal(capture(), second[:, :5000])
    lab.bench.set_fault("no-data")
    assert scope.is_silent("SING;:WAV:PRE?" if model == "MSO7104B" else "ACQ:STATE RUN;:WFMO?")
