"""Agilent and Keysight 33600A and 33500B generators, which play each point once at any rate."""

from typing import Any, Literal

from .capacities import TrueformCapacity
from .generator import Generator
from .levels import Trace
from .session import Session

_NAME = "GR_VLC"
_FULL_SCALE = 32767


def trueform_codes(trace: Trace) -> bytes:
    """Little-endian int16."""
    return trace.codes(-_FULL_SCALE, _FULL_SCALE, "<i2")


class Trueform(Generator):
    # In a pair, `play` leaves each output at its first point until the leader's trigger.
    role: Literal["alone", "leader", "follower"] = "alone"

    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        options = session.query("*OPT?").upper()
        # The 33521A and 33522A call the memory option 002.
        has_more_memory = "MEM" in options or "002" in options
        self._capacity = TrueformCapacity(self.model, has_more_memory)
        self.channel_count = self._capacity.channel_count
        self.highest_held_rate_hz = self._capacity.highest_held_rate_hz

    def capacity(self, sample_rate_hz: float, *, experimental: bool = False) -> int:
        return self._capacity.capacity(sample_rate_hz, experimental=experimental)

    def describe_limits(self) -> str:
        return self._capacity.describe_limits()

    def trigger(self) -> None:
        with self._lock, self._session.step("starting both generators"):
            # No *OPC? here: it would wait for the end of an endless burst.
            self._session.write("*TRG")
            self._session.check()

    def _set_load(self, channel: int, ohms: str) -> float:
        self._session.write(f":OUTPut{channel}:LOAD {ohms}")
        return self._session.number(f":OUTPut{channel}:LOAD?")

    def _load(self, traces: list[Trace], sample_rate_hz: float) -> dict[str, Any]:
        session = self._session
        session.write(":FORMat:BORDer SWAPped")
        session.expect(":FORMat:BORDer?", "SWAP")
        for trace in traces:
            with session.step(f"uploading to channel {trace.channel}"):
                self._upload(trace)
                settings = self._select(trace, sample_rate_hz)
        session.write(":OUTPut:SYNC ON")
        if self.channel_count > 1:
            session.write(":OUTPut:SYNC:SOURce CH1")
        session.check()
        return settings

    def _upload(self, trace: Trace) -> None:
        session, data = self._session, f":SOURce{trace.channel}:DATA"
        # A name that is loaded cannot be overwritten, and a reset does not unload it.
        session.write(f"{data}:VOLatile:CLEar")
        session.wait()
        free = round(session.number(f"{data}:VOLatile:FREE?"))
        if len(trace.volts) > free:
            raise session.error(f"{len(trace.volts)} points do not fit the {free} that are free")
        session.write_block(f"{data}:ARBitrary:DAC {_NAME},", trueform_codes(trace))

    def _select(self, trace: Trace, sample_rate_hz: float) -> dict[str, Any]:
        session, function = self._session, f":SOURce{trace.channel}:FUNCtion"
        session.write(
            f"{function}:ARBitrary {_NAME}",
            f"{function} ARB",
            # The widest filter that works at every rate; the default, STEP, would dull the band.
            f"{function}:ARBitrary:FILTer {'OFF' if trace.is_held else 'NORMal'}",
            f"{function}:ARBitrary:SRATe {sample_rate_hz:.15g}",
        )
        session.wait()
        session.expect(f"{function}:ARBitrary?", _NAME)
        points = session.expect_number(f"{function}:ARBitrary:POINts?", len(trace.volts))
        return {
            "mode": session.expect(f"{function}?", "ARB"),
            "filter": session.expect(
                f"{function}:ARBitrary:FILTer?", "OFF" if trace.is_held else "NORM"
            ),
            "points": round(points),
            "sample_rate_hz": session.expect_number(f"{function}:ARBitrary:SRATe?", sample_rate_hz),
        }

    def _set_levels(self, channel: int, amplitude: float, offset: float) -> tuple[float, float]:
        session, voltage = self._session, f":SOURce{channel}:VOLTage"
        session.write(f"{voltage} {amplitude:.15g}", f"{voltage}:OFFSet {offset:.15g}")
        return session.number(f"{voltage}?"), session.number(f"{voltage}:OFFSet?")

    def _arm(self, traces: list[Trace]) -> None:
        if self.role == "alone":
            return
        session, leads = self._session, self.role == "leader"
        if not leads:
            with session.step("locking to the first generator's 10 MHz Out"):
                session.write(":ROSCillator:SOURce EXTernal")
                session.wait()
                session.expect(":ROSCillator:SOURce:CURRent?", "EXT")
        source = "BUS" if leads else "EXT"
        for trace in traces:
            burst, trigger = f":SOURce{trace.channel}:BURSt", f":TRIGger{trace.channel}:SOURce"
            session.write(f"{trigger} {source}", f"{burst}:MODE TRIGgered")
            session.write(f"{burst}:NCYCles INFinity", f"{burst}:STATe ON")
            session.check()
            session.expect(f"{trigger}?", source)
        if leads:
            session.write(":OUTPut:TRIGger ON")
        session.check()

    def _align(self, traces: list[Trace]) -> None:
        if len(traces) > 1 and self.role == "alone":
            self._session.write(":SOURce1:FUNCtion:ARBitrary:SYNChronize")
