"""The generator interface, and the order of work that keeps an LED safe on every model."""

import dataclasses
import math
import threading
import time
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InstrumentError
from .instrument import RESET_SECONDS, Instrument
from .levels import SMALLEST_SPAN_VOLTS, OutputLimits, Trace, load_share
from .session import Session

_OFF_ATTEMPTS = 3
_OFF_PAUSE_SECONDS = 0.1
_LEVEL_ATTEMPTS = 4
_LARGEST_LOAD_SETTING = 10e3
# No model needs a longer waveform; a shorter one is repeated.
_SHORTEST_WAVEFORM = 168
# What arithmetic in float32 may add to a waveform that was clipped to the limits.
_FLOAT32_ROUNDING = 1e-6
_FLOAT64_ROUNDING_VOLTS = 1e-12


class Generator(Instrument, ABC):
    """Loops one waveform on each channel. Closing it turns the outputs off."""

    highest_held_rate_hz = math.inf

    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        self._lock = threading.RLock()
        self._closed_and_off = False

    @abstractmethod
    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        """The most points that a channel can loop at exactly this rate; 0 if it cannot."""

    @abstractmethod
    def describe_limits(self) -> str:
        """The rates and lengths that it can play, for a refusal."""

    def play(
        self, volts: ArrayLike, sample_rate_hz: float, limits: OutputLimits, *, hold: bool = False
    ) -> dict[str, Any]:
        """Loops `volts`, [channel, point] across the load, and returns the settings read back.

        `hold` turns interpolation off, at rates up to `highest_held_rate_hz`.
        """
        with self._lock:
            try:
                with self._session.step("checking the waveform"):
                    traces = self._traces(volts, sample_rate_hz, limits)
                if hold and sample_rate_hz <= self.highest_held_rate_hz:
                    traces = [dataclasses.replace(trace, is_held=True) for trace in traces]
                return self._play(traces, float(sample_rate_hz), limits)
            except BaseException as cause:
                try:
                    self.off()
                except InstrumentError as error:
                    first = str(cause) or type(cause).__name__
                    # Not ConnectionLost, even if that came first: nobody should retry past this.
                    raise InstrumentError(f"{error} (after: {first})") from cause
                raise

    def off(self) -> None:
        """Turns every output off and reads that back, on a new connection if need be."""
        failure: InstrumentError | None = None
        interruption: BaseException | None = None
        with self._lock, self._session.step("turning the outputs off"):
            if self._closed_and_off:
                return
            for attempt in range(_OFF_ATTEMPTS):
                try:
                    if attempt:
                        self._session.reconnect_next_time()
                        time.sleep(_OFF_PAUSE_SECONDS)
                    self._switch_off()
                    break
                except InstrumentError as error:
                    failure = error
                except BaseException as error:  # a second Ctrl-C must not leave an LED on
                    interruption = error
            else:
                raise self._session.error(
                    "the outputs may still be on; turn them off at the front panel "
                    f"({failure or 'interrupted'})"
                ) from failure
        if interruption is not None:
            raise interruption

    def close(self) -> None:
        with self._lock:
            try:
                self.off()
                self._closed_and_off = True
            finally:
                super().close()

    @abstractmethod
    def _load(self, traces: list[Trace], sample_rate_hz: float) -> dict[str, Any]:
        """From the reset state, makes the waveforms ready to play; returns what it read back."""

    @abstractmethod
    def _set_load(self, channel: int, ohms: str) -> float:
        """Tells the instrument which load its levels refer to, and reads that back."""

    @abstractmethod
    def _set_levels(self, channel: int, amplitude: float, offset: float) -> tuple[float, float]:
        """Sets volts peak to peak and offset, and reads both back."""

    @abstractmethod
    def _align(self, traces: list[Trace]) -> None:
        """With the outputs on, makes the channels play in step."""

    def _leave_other_modes(self) -> None:
        """Undoes what a reset may leave alone."""

    def _arm(self, traces: list[Trace]) -> None:
        """Whatever must happen between setting the levels and turning the outputs on."""

    def _load_setting(self, points: int, sample_rate_hz: float, load_ohms: float) -> float:
        return float(round(load_ohms)) if load_ohms <= _LARGEST_LOAD_SETTING else math.inf

    def _peak_volts(self, points: int, sample_rate_hz: float) -> float:
        """The largest voltage into 50 ohms."""
        return 5.0

    def _traces(self, volts: ArrayLike, rate_hz: float, limits: OutputLimits) -> list[Trace]:
        samples = self._samples(volts)
        points = samples.shape[1]
        if points > self.capacity(rate_hz, experimental=True):
            raise self._session.error(
                f"{points} points at {rate_hz / 1e6:.9g} MSa/s do not fit; {self.describe_limits()}"
            )
        low, high = float(samples.min()), float(samples.max())
        spans = f"the waveform spans {low:.7g} to {high:.7g} V"
        if limits.excess(low, high) > _FLOAT32_ROUNDING * max(-low, high):
            raise self._session.error(
                f"{spans}, outside the limits of {limits.min_volts:g} to {limits.max_volts:g} V"
            )
        samples = np.clip(samples, limits.min_volts, limits.max_volts)
        peak = self._peak_volts(points, rate_hz) * 2 * load_share(limits.load_ohms)
        if max(-low, high) > peak * (1 + _FLOAT32_ROUNDING):
            raise self._session.error(f"{spans}, but it reaches only ±{peak:g} V into this load")
        if limits.max_volts - limits.min_volts < SMALLEST_SPAN_VOLTS:
            raise self._session.error(
                f"the limits must be at least {SMALLEST_SPAN_VOLTS:g} V apart"
            )
        return [Trace.within(limits, index + 1, row) for index, row in enumerate(samples)]

    def _samples(self, volts: ArrayLike) -> NDArray[np.float64]:
        try:
            samples = np.asarray(volts)
        except ValueError:
            raise self._session.error("the channels must be equally long") from None
        if samples.dtype.kind not in "fiu" or samples.ndim != 2 or samples.size == 0:
            raise self._session.error(
                f"volts must be real numbers, [channel, point], not {samples.dtype} {samples.shape}"
            )
        if len(samples) > self.channel_count:
            raise self._session.error(
                f"{len(samples)} channels are needed and it has {self.channel_count}"
            )
        if not np.isfinite(samples).all():
            raise self._session.error("the waveform holds NaN or infinity")
        if samples.shape[1] < _SHORTEST_WAVEFORM:
            samples = np.tile(samples, math.ceil(_SHORTEST_WAVEFORM / samples.shape[1]))
        return samples.astype(np.float64, copy=False)

    def _play(self, traces: list[Trace], rate_hz: float, limits: OutputLimits) -> dict[str, Any]:
        session = self._session
        with session.step("resetting"):
            self._switch_off()
            # A reset undoes more than any list of commands: bursts, modulation, limits, units...
            session.write("*CLS", "*RST")
            session.wait(RESET_SECONDS)
            self._leave_other_modes()
            self._switch_off()
        setting = self._load_setting(len(traces[0].volts), rate_hz, limits.load_ohms)
        with session.step("setting the load"):
            for trace in traces:
                self._confirm_load(trace.channel, setting)
        with session.step("loading the waveform"):
            settings = self._load(traces, rate_hz)
        # Volts across the real load for each volt that the instrument shows.
        gain = load_share(limits.load_ohms) / load_share(setting)
        with session.step("setting the levels"):
            channels = [self._confirm_levels(trace, gain, limits) for trace in traces]
        with session.step("starting the outputs"):
            self._arm(traces)
            session.write(*(f":OUTPut{trace.channel}:STATe ON" for trace in traces))
            self._align(traces)
            session.wait()
            self._confirm_outputs(on=len(traces))
        load = "high impedance" if setting == math.inf else setting
        return {"warnings": [], **settings, "load_setting_ohms": load, "channels": channels}

    def _confirm_load(self, channel: int, ohms: float) -> None:
        found = self._set_load(channel, "INFinity" if ohms == math.inf else f"{ohms:g}")
        self._session.check()
        if not math.isclose(math.inf if found > 1e30 else found, ohms, rel_tol=1e-6):
            raise self._session.error(f"channel {channel} took {found:g} ohms for {ohms:g}")

    def _confirm_levels(self, trace: Trace, gain: float, limits: OutputLimits) -> dict[str, float]:
        """Where the instrument's rounding would cross a limit, takes a slightly lower amplitude."""
        span, middle = trace.high - trace.low, (trace.high + trace.low) / 2
        tolerance = 1e-3 + 5e-3 * max(span, abs(middle))
        margin = 0.0
        for _ in range(_LEVEL_ATTEMPTS):
            low = max(trace.low, limits.min_volts + margin)
            high = min(trace.high, limits.max_volts - margin)
            if high - low < SMALLEST_SPAN_VOLTS:
                low = min(low, limits.max_volts - margin - SMALLEST_SPAN_VOLTS)
                high = low + SMALLEST_SPAN_VOLTS
            shown = self._set_levels(trace.channel, (high - low) / gain, (high + low) / 2 / gain)
            self._session.check()
            amplitude, offset = shown[0] * gain, shown[1] * gain
            low, high = offset - amplitude / 2, offset + amplitude / 2
            if max(abs(low - trace.low), abs(high - trace.high)) > tolerance:
                break
            excess = limits.excess(low, high)
            if excess <= _FLOAT64_ROUNDING_VOLTS:
                return {
                    "channel": trace.channel,
                    "amplitude_vpp": amplitude,
                    "offset_volts": offset,
                    "min_volts": low,
                    "max_volts": high,
                }
            margin = 2 * (margin + excess) + tolerance / 50
        raise self._session.error(
            f"channel {trace.channel} reads back {low:.6g} to {high:.6g} V instead of "
            f"{trace.low:.6g} to {trace.high:.6g} V, so the outputs stay off"
        )

    def _switch_off(self) -> None:
        channels = range(1, self.channel_count + 1)
        command = ";".join(f":OUTPut{channel}:STATe OFF" for channel in channels)
        self._session.countermand(command)
        self._session.write(command)
        self._confirm_outputs(on=0)

    def _confirm_outputs(self, on: int) -> None:
        for channel in range(1, self.channel_count + 1):
            if self._session.is_on(f":OUTPut{channel}:STATe?") != (channel <= on):
                state = "off" if channel <= on else "on"
                raise self._session.error(f"output {channel} is still {state}")
