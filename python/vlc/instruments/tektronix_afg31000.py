"""Tektronix AFG31000 generators: Basic mode, and Advanced mode for what does not fit it."""

import re
from typing import Any

from .capacities import AFG_ADVANCED_PEAK_VOLTS, AfgCapacity
from .generator import Generator
from .instrument import RESET_SECONDS
from .levels import SOURCE_OHMS, Trace
from .session import Problem, Session, scpi_errors
from .tektronix_sequencer import Sequencer

_FULL_SCALE = 16382
_ADVANCED_FIRMWARE = (1, 6, 5)
_FREQUENCY_RESOLUTION_HZ = 1e-6


def basic_codes(trace: Trace) -> bytes:
    """Big-endian uint16."""
    return trace.codes(0, _FULL_SCALE, ">u2")


class Afg31000(Generator):
    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        firmware = re.search(r"FV:v?(\d+)\.(\d+)\.(\d+)", identity)
        takes_files = firmware and tuple(map(int, firmware.groups())) >= _ADVANCED_FIRMWARE
        self._capacity = AfgCapacity(self.model, "" if takes_files else "firmware 1.6.5 or later")
        self.channel_count = self._capacity.channel_count
        self._sequencer: Sequencer | None = None

    @staticmethod
    def _read_errors(session: Session) -> list[Problem]:
        session.query("*ESR?")
        return scpi_errors(session)

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        return self._capacity.capacity(sample_rate_hz, experimental=experimental)

    def describe_limits(self) -> str:
        return self._capacity.describe_limits()

    def _needs_advanced_mode(self, points: int, sample_rate_hz: float) -> bool:
        return points > self.capacity(sample_rate_hz)

    def _peak_volts(self, points: int, sample_rate_hz: float) -> float:
        if self._needs_advanced_mode(points, sample_rate_hz):
            return AFG_ADVANCED_PEAK_VOLTS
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
                session.write_block(f":DATA:DATA {memory},", basic_codes(trace))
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
