"""Tektronix AFG31000 generators: Basic mode, and Advanced mode for what does not fit it."""

import math
import re
from typing import Any

from .generator import Generator
from .instrument import RESET_SECONDS
from .levels import SOURCE_OHMS, Trace
from .session import Problem, Session, scpi_errors
from .tektronix_sequencer import Sequencer

_FULL_SCALE = 16382
_BASIC_POINTS = 131072
_BASIC_CLOCK_HZ = 250e6
_FAST_CLOCK_POINTS = 16383
_ADVANCED_POINTS = 16_000_000
_ADVANCED_FIRMWARE = (1, 6, 5)
_ADVANCED_PEAK_VOLTS = 2.5
# Below this the frequency's resolution of 1 uHz would make the rate inexact.
_LOWEST_RATE_HZ = 1e6
_FREQUENCY_RESOLUTION_HZ = 1e-6
_FASTEST_CLOCK_HZ = {"AFG3102": 250e6, "AFG3105": 500e6}


class Afg31000(Generator):
    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        self.channel_count = int(self.model[-1])
        self._fastest_clock_hz = _FASTEST_CLOCK_HZ.get(self.model[:-1], 1e9)
        firmware = re.search(r"FV:v?(\d+)\.(\d+)\.(\d+)", identity)
        self._takes_files = bool(
            firmware and tuple(map(int, firmware.groups())) >= _ADVANCED_FIRMWARE
        )
        self._sequencer: Sequencer | None = None

    @staticmethod
    def _read_errors(session: Session) -> list[Problem]:
        session.query("*ESR?")
        return scpi_errors(session)

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        if not _LOWEST_RATE_HZ <= sample_rate_hz <= self._fastest_clock_hz:
            return 0
        if experimental and self._takes_files:
            return _ADVANCED_POINTS
        # Basic mode's clock is fixed, so every point must last a whole number of its ticks.
        if _divides(sample_rate_hz, _BASIC_CLOCK_HZ):
            return _BASIC_POINTS
        return _FAST_CLOCK_POINTS if _divides(sample_rate_hz, self._fastest_clock_hz) else 0

    def describe_limits(self) -> str:
        fastest = f"{self._fastest_clock_hz / 1e6:g} MSa/s"
        firmware = "" if self._takes_files else ", but only with firmware 1.6.5 or later"
        return (
            f"from {_LOWEST_RATE_HZ / 1e6:g} MSa/s up, the {self.model} plays {_BASIC_POINTS} "
            f"points a channel at {_BASIC_CLOCK_HZ / 1e6:g} MSa/s divided by a whole number, or "
            f"{_FAST_CLOCK_POINTS} at {fastest} divided by one; its experimental Advanced mode "
            f"plays {_ADVANCED_POINTS} at any rate up to {fastest}{firmware}"
        )

    def _needs_advanced_mode(self, points: int, sample_rate_hz: float) -> bool:
        return points > self.capacity(sample_rate_hz)

    def _peak_volts(self, points: int, sample_rate_hz: float) -> float:
        if self._needs_advanced_mode(points, sample_rate_hz):
            return _ADVANCED_PEAK_VOLTS
        return super()._peak_volts(points, sample_rate_hz)

    def _load_setting(self, points: int, sample_rate_hz: float, load_ohms: float) -> float:
        # Whether Advanced mode heeds the setting is unknown. At 50 ohms it makes no difference.
        if self._needs_advanced_mode(points, sample_rate_hz):
            return SOURCE_OHMS
        return super()._load_setting(points, sample_rate_hz, load_ohms)

    def _leave_other_modes(self) -> None:
        self._sequencer = None
        if self._session.is_on(":SEQControl:STATe?"):
            self._session.write(":SEQControl:STOP", ":SEQControl:STATe 0")
            self._session.wait(RESET_SECONDS)

    def _set_load(self, channel: int, ohms: str) -> float:
        self._session.write(f":OUTPut{channel}:IMPedance {ohms}")
        return self._session.number(f":OUTPut{channel}:IMPedance?")

    def _load(self, traces: list[Trace], sample_rate_hz: float) -> dict[str, Any]:
        session, points = self._session, len(traces[0].volts)
        if self._needs_advanced_mode(points, sample_rate_hz):
            self._sequencer = Sequencer(session)
            return self._sequencer.load(traces, sample_rate_hz)
        frequency_hz = sample_rate_hz / points
        tolerance = max(1e-9, _FREQUENCY_RESOLUTION_HZ / frequency_hz)
        for trace in traces:
            memory, source = f"EMEMory{trace.channel}", f":SOURce{trace.channel}"
            with session.step(f"uploading to channel {trace.channel}"):
                session.write_block(f":DATA:DATA {memory},", trace.codes(0, _FULL_SCALE, ">u2"))
                session.expect_number(f":DATA:POINts? {memory}", points)
                session.write(
                    f"{source}:FUNCtion:SHAPe {memory}",
                    f"{source}:FREQuency:FIXed {frequency_hz:.15g}",
                )
                session.wait()
                session.expect(f"{source}:FUNCtion:SHAPe?", "EMEM")
                found = session.expect_number(f"{source}:FREQuency:FIXed?", frequency_hz, tolerance)
        return {"mode": "basic", "points": points, "sample_rate_hz": found * points}

    def _set_levels(self, channel: int, amplitude: float, offset: float) -> tuple[float, float]:
        if self._sequencer is not None:
            return self._sequencer.set_levels(channel, amplitude, offset)
        session, voltage = self._session, f":SOURce{channel}:VOLTage"
        session.write(f"{voltage}:AMPLitude {amplitude:.15g}VPP", f"{voltage}:OFFSet {offset:.15g}")
        return session.number(f"{voltage}:AMPLitude?"), session.number(f"{voltage}:OFFSet?")

    def _arm(self, traces: list[Trace]) -> None:
        if self._sequencer is not None:
            self._sequencer.run()

    def _align(self, traces: list[Trace]) -> None:
        if self._sequencer is None and len(traces) > 1:
            self._session.write(":SOURce1:PHASe:INITiate")


def _divides(rate_hz: float, clock_hz: float) -> bool:
    return math.isclose(clock_hz / rate_hz, round(clock_hz / rate_hz), rel_tol=1e-12)
