"""What reaches the LEDs, and that nothing else ever does."""

import json
import math

import numpy as np
import pytest
from driver_support import (
    LIMITS,
    RATE,
    at_the_leds,
    each_generator,
    each_state,
    each_transport,
    generator_on,
    meddle,
    noise,
)
from gnuradio.vlc import VlcError
from gnuradio.vlc.instruments import (
    ConnectionLost,
    InstrumentError,
    OutputLimits,
    Transcript,
    tektronix_sequencer,
)
from gnuradio.vlc.instruments import session as sessions
from gnuradio.vlc.instruments.keysight_trueform import Trueform
from gnuradio.vlc.instruments.transport import SocketTransport, Transport
from gnuradio.vlc.instruments.virtual import VirtualBench


@pytest.fixture
def quick_mode_changes(monkeypatch):
    monkeypatch.setattr(tektronix_sequencer, "MODE_CHANGE_SECONDS", 0.02)


def assert_plays(bench, volts, rate=RATE):
    outputs = at_the_leds(bench)
    assert sorted(outputs) == list(range(1, len(volts) + 1))
    for output, wanted in zip((outputs[key] for key in sorted(outputs)), volts, strict=True):
        assert output.period_s == pytest.approx(len(wanted) / rate, rel=1e-9)
        assert output.delay_s == outputs[1].delay_s
        played = output.offset + output.gain * output.shape.points
        np.testing.assert_allclose(played, wanted, atol=2e-4)


@each_generator
@each_transport
@each_state
def test_the_leds_get_the_volts_asked_for(model, transport, messy):
    """Faults 4 and 11: the sample format, and a second upload under the same name."""
    with VirtualBench(messy=messy) as bench:
        with generator_on(bench, model, transport) as generator:
            for seed in range(2):
                volts = noise(20000, seed=seed) * [[1], [0.5]]
                settings = generator.play(volts, RATE, LIMITS)
                assert_plays(bench, volts)
        assert not at_the_leds(bench)
    assert json.loads(json.dumps(settings, allow_nan=False)) == settings
    assert (settings["points"], settings["warnings"]) == (20000, [])
    assert settings["sample_rate_hz"] == pytest.approx(RATE)
    assert settings["channels"][1]["max_volts"] == pytest.approx(0.125, abs=1e-4)


@each_generator
@pytest.mark.parametrize(("ohms", "ratio"), [(math.inf, 0.5), (1e6, 0.500025), (75, 5 / 6)])
def test_levels_are_those_across_the_stated_load(model, ohms, ratio):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        settings = generator.play(noise(), RATE, OutputLimits(-1, 1, ohms))
        assert_plays(bench, noise() * ratio)
    assert json.loads(json.dumps(settings, allow_nan=False)) == settings


@each_generator
def test_an_unused_channel_goes_off_and_a_flat_one_gives_its_bias(model):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        volts = np.stack([noise()[0], np.full(2000, LIMITS.max_volts)])
        generator.play(volts, RATE, LIMITS)
        assert_plays(bench, volts)
        generator.play(volts[:1], RATE, LIMITS)
        assert_plays(bench, volts[:1])


@each_generator
def test_a_very_short_waveform_is_repeated(model):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        generator.play([[0.0, 0.1, 0.2, 0.1]], RATE, LIMITS)
        assert_plays(bench, np.tile([[0.0, 0.1, 0.2, 0.1]], 42))


@each_transport
@each_state
def test_advanced_mode_takes_what_basic_mode_cannot(transport, messy, quick_mode_changes):
    """Fault 9: the channels stay in step from the second load on."""
    with (
        VirtualBench(messy=messy, faults=["slow-mode-switch"]) as bench,
        generator_on(bench, "AFG31102", transport) as generator,
    ):
        bench.waits.mode_switch_s = 0.01
        for points in (600_000, 20_000):
            settings = generator.play(noise(points), 1e9, LIMITS)
            assert_plays(bench, noise(points), 1e9)
            assert "experimental" in settings["warnings"][0]
        assert generator.play(noise(), 1e9, LIMITS)["mode"] == "basic"
        assert_plays(bench, noise(), 1e9)


def test_advanced_mode_never_lets_another_signal_out(quick_mode_changes):
    """Fault 10, with a high-impedance load."""
    with VirtualBench() as bench:
        with generator_on(bench, "AFG31102") as generator:
            volts = noise(low=0.1, high=0.5)
            generator.play(volts, 300e6, OutputLimits(0.1, 0.5, math.inf))
            assert_plays(bench, volts / 2, 300e6)
            meddle(bench, "AFG31102", "SEQControl:STOP")
        assert bench.led_volts() == pytest.approx((0, 0.25), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "rate", "plain", "experimental"),
    [
        ("33622A", 1e9, 2**22 - 1024, 2**22 - 1024),
        ("33622A", 1.1e9, 0, 0),
        ("AFG31102", 125e6, 131072, 16_000_000),
        ("AFG31102", 200e6, 16383, 16_000_000),
        ("AFG31102", 300e6, 0, 16_000_000),
        ("AFG31102", 2e9, 0, 0),
        ("AFG31102", math.nan, 0, 0),
    ],
)
def test_capacity(model, rate, plain, experimental):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        assert generator.capacity(rate) == plain
        assert generator.capacity(rate, experimental=True) == experimental


@pytest.mark.parametrize(
    ("model", "rate"), [("33622A", 1e9), ("AFG31102", RATE), ("AFG31102", 1e9)]
)
def test_the_whole_capacity_can_be_used(model, rate):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        points = generator.capacity(rate)
        assert generator.play(noise(points, 1), rate, LIMITS)["points"] == points


@each_generator
@pytest.mark.parametrize(
    ("volts", "rate", "limits", "message"),
    [
        (noise() * [[1], [math.nan]], RATE, LIMITS, "NaN"),
        (noise(high=0.301), RATE, LIMITS, "outside the limits of -0.25 to 0.3 V"),
        (noise(low=-0.251), RATE, LIMITS, "outside the limits"),
        (noise(high=6), RATE, OutputLimits(-9, 9, 50), "reaches only ±5 V"),
        (noise(channels=3), RATE, LIMITS, "3 channels are needed and it has 2"),
        (noise()[0], RATE, LIMITS, r"\[channel, point\]"),
        (noise() + 0j, RATE, LIMITS, "real numbers"),
        (noise(), 2e9, LIMITS, "2000 MSa/s do not fit.*1000 MSa/s"),
    ],
)
def test_a_refusal_sends_nothing_and_turns_the_outputs_off(model, volts, rate, limits, message):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        generator.play(noise(), RATE, LIMITS)
        with pytest.raises(InstrumentError, match=f"{model}.*checking the waveform.*{message}"):
            generator.play(volts, rate, limits)
        assert not bench.outputs_on()
        assert bench.led_volts() == pytest.approx((-0.2, 0.25), abs=1e-4)


@each_generator
def test_a_waveform_clipped_to_the_limits_in_float32_stays_within_them(model):
    volts = np.clip(noise(low=-1, high=1).astype(np.float32), -0.1, 0.3)
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        generator.play(volts, RATE, OutputLimits(-0.1, 0.3, 50))
        low, high = bench.led_volts()
    assert -0.1 - 1e-9 <= low < -0.099 and 0.299 < high <= 0.3 + 1e-9


def test_coarse_levels_are_rounded_inwards(monkeypatch):
    exact = Trueform._set_levels
    monkeypatch.setattr(
        Trueform,
        "_set_levels",
        lambda self, channel, *levels: exact(self, channel, *np.round(levels, 3)),
    )
    with VirtualBench() as bench, generator_on(bench) as generator:
        generator.play(noise(low=-0.3333, high=0.7774), RATE, OutputLimits(-0.3333, 0.7774, 50))
        low, high = bench.led_volts()
    assert -0.3333 <= low < -0.33 and 0.774 < high <= 0.7774


@each_generator
@pytest.mark.parametrize(
    ("fault", "message"), [("wrong-level", "reads back"), ("memory-full", "uploading to channel 1")]
)
def test_outputs_never_come_on_if_the_instrument_disagrees(model, fault, message):
    with VirtualBench(faults=[fault]) as bench, generator_on(bench, model) as generator:
        with pytest.raises(InstrumentError, match=message) as raised:
            generator.play(noise(), RATE, LIMITS)
        assert not isinstance(raised.value, ConnectionLost)
        assert bench.led_volts() == (0, 0)


@each_generator
@pytest.mark.parametrize(
    ("fault", "transport"),
    [("lost-end", "vxi11"), ("stalled-upload", "socket"), ("stalled-upload", "vxi11")],
)
def test_an_upload_that_hangs_ends_and_names_its_step(model, fault, transport, monkeypatch):
    """Faults 1 and 5."""
    monkeypatch.setattr(sessions, "_SLOWEST_BYTES_PER_SECOND", 1e12)
    with VirtualBench() as bench, generator_on(bench, model, transport, 0.3) as generator:
        generator.play(noise(), RATE, LIMITS)
        bench.set_fault(fault)
        with pytest.raises(InstrumentError, match="uploading to channel 1"):
            generator.play(noise(100_000), RATE, LIMITS)
        assert not bench.outputs_on()


def interrupt_write(monkeypatch, trigger, exception, *, times=1):
    """Raises in place of the second half of a message that holds `trigger`."""
    left = [times]
    for kind in (Transport, SocketTransport):

        def write(self, message, timeout_s, whole=kind.write):
            if trigger not in message[:80] or not left[0]:
                return whole(self, message, timeout_s)
            left[0] -= 1
            if isinstance(self, SocketTransport):
                whole(self, message[: len(message) // 2], timeout_s)
            raise exception

        monkeypatch.setattr(kind, "write", write)


@each_generator
@each_transport
@pytest.mark.parametrize("exception", [KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("trigger", [b",#", b"2:STATe ON"], ids=["upload", "start"])
def test_an_interruption_turns_the_outputs_off(model, transport, exception, trigger, monkeypatch):
    with VirtualBench() as bench, generator_on(bench, model, transport) as generator:
        generator.play(noise(), RATE, LIMITS)
        interrupt_write(monkeypatch, trigger, exception)
        with pytest.raises(exception):
            generator.play(noise(), RATE, LIMITS)
        assert not bench.outputs_on()
        generator.play(noise(seed=1), RATE, LIMITS)
        assert_plays(bench, noise(seed=1))


@each_generator
def test_an_interruption_of_off_is_held_until_the_outputs_are_off(model, monkeypatch):
    with VirtualBench() as bench, generator_on(bench, model) as generator:
        generator.play(noise(), RATE, LIMITS)
        interrupt_write(monkeypatch, b"STATe OFF", KeyboardInterrupt, times=2)
        with pytest.raises(KeyboardInterrupt):
            generator.off()
        assert not bench.outputs_on()


@each_generator
@each_transport
def test_off_survives_a_broken_connection(model, transport):
    with VirtualBench() as bench:
        generator = generator_on(bench, model, transport)
        generator.play(noise(), RATE, LIMITS)
        generator._session._transport._socket.shutdown(2)
        generator.close()
        assert not bench.outputs_on()
    generator.close()  # needs no instrument the second time


@each_transport
def test_an_unreachable_generator_may_still_be_on(transport):
    with VirtualBench() as bench:
        generator = generator_on(bench, "33622A", transport, 0.2)
        generator.play(noise(), RATE, LIMITS)
    with pytest.raises(InstrumentError, match="outputs may still be on"):
        generator.close()


@each_generator
def test_opening_changes_no_output(model):
    with VirtualBench() as bench:
        meddle(bench, model, "OUTPut1:STATe ON")
        with generator_on(bench, model):
            assert bench.outputs_on()
        assert not bench.outputs_on()


def test_a_full_disk_under_the_transcript_stops_nothing(caplog):
    with VirtualBench() as bench, Transcript("/dev/full") as transcript:
        with generator_on(bench, transcript=transcript) as generator:
            generator.play(noise(), RATE, LIMITS)
        assert not bench.outputs_on()
    assert "No space left" in transcript.failure and "No space left" in caplog.text


@pytest.mark.parametrize(
    "values", [(1, 1, 50), (2, 1, 50), (math.nan, 1, 50), (0, math.inf, 50), (0, 1, 0), (0, 1, "a")]
)
def test_senseless_limits_are_refused(values):
    with pytest.raises(VlcError, match=r"_volts is|load_ohms is"):
        OutputLimits(*values)
