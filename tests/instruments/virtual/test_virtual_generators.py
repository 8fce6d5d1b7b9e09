"""Defaults, limits and traps of the two generators."""

import struct

import numpy as np
import pytest
from virtual_support import Lab, capture_mso, lab_on_each_transport  # noqa: F401

RAMP = np.linspace(-32767, 32767, 64).astype(">i2").tobytes()


def tfwx(codes, span=0.5, midpoint=0.0):
    header = struct.pack("<16sIIi412xdd56x", b"TEKAFG30K", 20050114, len(codes), 0, span, midpoint)
    return header + np.asarray(codes, "<i2").tobytes()


def load_advanced(awg, *rows):
    awg.write("SEQC:STAT 1;RMOD CONT")
    for n, codes in enumerate(rows, 1):
        content = tfwx(codes)
        for piece in (content[:300], content[300:]):
            awg.upload(f'DATA:FILE "w{n}.tfwx",{len(content)},', piece)
        awg.write(f'WLIS:WAV:IMP "M:/w{n}.tfwx";:SEQ:ELEM1:WAV{n} "M:/w{n}.tfwx"')


def test_33622a_reset_state(lab):
    reply = lab.open("33622A").ask("FUNC?;FREQ?;VOLT?;OUTP?;OUTP:LOAD?;:FORM:BORD?;:FUNC:ARB:FILT?")
    assert reply.split(";") == [
        *("SIN", "+1.000000000000000E+03", "+1.000000000000000E-01", "0"),
        *("+5.000000000000000E+01", "NORM", "STEP"),
    ]


def test_33622a_clamps_and_says_so(lab):
    awg = lab.open("33622A")
    assert awg.number("SOUR2:FUNC:ARB:SRAT 2e9;SRAT?") == 1e9
    assert awg.number("SOUR2:FUNC:ARB:FILT OFF;SRAT?") == 250e6
    assert awg.number("VOLT:OFFS 4;:VOLT 5;VOLT?") == 2
    awg.write("SOUR3:VOLT 1")
    awg.write("VOLTA 1;:OUTP ON")
    assert awg.errors() == [-222, -221, -222, -114, -113]
    assert not lab.bench.outputs_on()


def test_the_error_queue_overflows(lab):
    awg = lab.open("33622A")
    for _ in range(25):
        awg.write("NONSENSE")
    assert awg.errors() == [-113] * 19 + [-350]
    assert awg.ask("SYST:ERR?") == '+0,"No error"'


def test_33622a_memory(lab):
    awg = lab.open("33622A")
    awg.upload("DATA:ARB:DAC one,", RAMP)
    assert awg.ask("FUNC:ARB one;ARB?;ARB:POIN?;:DATA:VOL:FREE?") == '"ONE";+64;+4194176'
    awg.upload("DATA:ARB:DAC one,", RAMP)
    awg.upload("DATA:ARB:DAC short,", RAMP[:62])
    awg.upload("DATA:ARB:DAC odd,", RAMP[:-1])
    awg.upload("DATA:ARB:DAC thirteen_long,", RAMP)
    awg.upload("DATA:ARB:DAC low,", b"\x80\x00" * 32)
    awg.upload("DATA:ARB nan,", np.full(32, np.nan, ">f4").tobytes())
    awg.write("SOUR2:FUNC:ARB one")
    assert awg.errors() == [786, -222, -161, -224, -222, -222, 785]
    awg.write("DATA:VOL:CLE")
    awg.upload("DATA:ARB:DAC one,", RAMP)
    assert awg.errors() == []


def test_floats_sent_as_dac_codes_are_taken_as_twice_the_points(lab):
    awg = lab.open("33622A")
    awg.upload("DATA:ARB:DAC f,", np.full(32, 0.3, ">f4").tobytes())
    assert awg.number("DATA:ATTR:POIN? f") == 64


@pytest.mark.parametrize(("order", "volts"), [("NORM", 0x4000 / 32767), ("SWAP", 0x40 / 32767)])
def test_33622a_byte_order(lab, order, volts):
    awg = lab.open("33622A")
    awg.upload(f"FORM:BORD {order};:DATA:ARB:DAC w,", b"\x40\x00" * 32)
    awg.do("FUNC:ARB w;:FUNC ARB;VOLT 2;OUTP ON")
    assert lab.bench.led_volts()[1] == pytest.approx(volts, abs=2e-4)


def test_loading_with_the_output_on_gives_ten_volts(lab):
    awg = lab.open("33622A")
    awg.do("APPL:SIN 1 kHz,200 mV,0")
    assert lab.bench.outputs_on()
    assert lab.bench.led_volts() == (-0.1, 0.1)
    awg.upload("DATA:ARB:DAC w,", RAMP)
    awg.do("OUTP OFF")
    assert lab.bench.led_volts() == (-5, 5)


@pytest.mark.parametrize(("model", "load"), [("33622A", "LOAD"), ("AFG31102", "IMP")])
def test_the_load_changes_only_the_numbers_shown(lab, model, load):
    awg = lab.open(model)
    assert awg.number(f"VOLT 0.4;:OUTP1:{load} INF;:VOLT?") == pytest.approx(0.8)
    assert awg.number(f"OUTP1:{load}?") == 9.9e37
    awg.do("VOLT:HIGH 1;LOW 0.2;:OUTP1:STAT ON")
    assert lab.bench.led_volts() == pytest.approx((0, 0.5))


@pytest.mark.parametrize("model", ["33622A", "AFG31102"])
def test_a_leftover_unit_changes_what_an_amplitude_means(lab, model):
    lab.open(model).do("VOLT:UNIT VRMS;:VOLT 1;:OUTP1 ON")
    assert lab.bench.led_volts()[1] == pytest.approx(2**0.5)


def test_afg_edit_memories(lab):
    awg = lab.open("AFG31102")
    assert awg.number("SOURCE1:FREQUENCY:FIXED?") == 1e6
    awg.upload("TRAC:DATA EMEM,", struct.pack(">3H", 10, 16382, 16384 + 5))
    assert struct.unpack(">3H", awg.fetch("DATA:DATA? EMEM1")) == (10, 16382, 5)
    awg.upload("DATA EMEM2,", bytes(2 * 131073))
    assert awg.ask("DATA:POIN? EMEM2") == "1000"
    assert awg.errors() == [-223]
    awg.write("FORM:BORD SWAP")
    assert awg.ask("SYST:ERR?").startswith('-113,"Undefined header; unrecognized command - FORM')
    assert awg.ask("SYST:ERR?") == '0,"No error"'


def test_afg_advanced_levels_and_the_sine_that_follows_a_stop(lab):
    awg = lab.open("AFG31102")
    load_advanced(awg, [-32764, 32764] * 100)
    awg.do("SEQC:SOUR1:SCAL 40;OFFS 0.05;:SEQC:RUN;:OUTP1 ON")
    assert awg.errors() == []
    assert '"w1.tfwx,,912"' in awg.ask("MMEM:CAT?")
    assert lab.bench.led_volts() == pytest.approx((-0.05, 0.15))
    awg.do("VOLT 0.4")
    assert lab.bench.led_volts() == pytest.approx((-0.15, 0.25))
    awg.do("VOLT 1;:SEQC:STOP")
    assert lab.bench.led_volts() == (-0.5, 0.5)


def test_afg_advanced_refusals(lab):
    awg = lab.open("AFG31102")
    awg.write("SEQC:RUN")
    load_advanced(awg, [0] * 200, [0] * 201)
    awg.upload('DATA:FILE "big.tfwx",2000000,', bytes(1048576))
    awg.upload('DATA:FILE "bad.tfwx",600,', bytes(600))
    awg.write('WLIS:WAV:IMP "bad.tfwx";IMP "none.tfwx";:SEQC:RMOD CONT;RUN')
    assert awg.errors() == [-221, -221, -223, -250, -256, -221]


@pytest.mark.parametrize(
    ("loads", "remedy", "faults", "skew_s"),
    [
        (1, "*CLS", (), 0),
        (2, "*CLS", (), 8.2e-6),
        (2, "SEQC:STAT 0;STAT 1", (), 0),
        (2, "SEQC:STAT 0;STAT 1", ("slow-mode-switch",), 8.2e-6),
        (1, "*CLS", ("channel-skew",), 8.2e-6),
    ],
)
def test_afg_channels_part_from_the_second_load_on(loads, remedy, faults, skew_s):
    with Lab(faults=faults) as lab:
        lab.bench.waits.mode_switch_s = 1000
        awg = lab.open("AFG31102")
        for _ in range(loads):
            load_advanced(awg, *[[30000] * 20 + [0] * 4980] * 2)
            awg.write(f"{remedy};:SEQ:ELEM1:MARK:STAT 1;:SEQC:RUN")
        awg.do("OUTP1 ON;OUTP2 ON")
        lab.bench.set_gains(np.eye(2))
        trigger = "TRIG:SWE NORM;SOUR EXT;LEV 1"
        volts, rate = capture_mso(lab.open("MSO7104B"), 19e-6, extra=trigger)
    first, second = np.argmax(volts > 0.1, axis=1) / rate
    assert first == pytest.approx(9.5e-6, abs=50e-9)
    assert second - first == pytest.approx(skew_s, abs=20e-9)


@pytest.mark.parametrize(
    ("model", "header", "code"),
    [("33622A", "DATA:ARB:DAC w,", 781), ("AFG31102", "DATA EMEM,", -225)],
)
def test_generator_faults(lab, model, header, code):
    lab.bench.set_fault("memory-full")
    lab.bench.set_fault("wrong-level")
    awg = lab.open(model)
    awg.upload(header, RAMP)
    assert awg.errors() == [code]
    assert awg.number("VOLT 0.3;VOLT?") == 0.6
