"""The Advanced mode of the AFG31000. Experimental: its file format has only one source."""

import struct
import time
from typing import Any

from .levels import Trace
from .session import Session

MODE_CHANGE_SECONDS = 1.0  # *OPC? does not cover it
_SLOW_COMMAND_SECONDS = 60.0
_LARGEST_PIECE = 1048575
_FULL_SCALE = 32764
_HEADER = struct.Struct("<16sIIi412xdd56x")
_FORMAT_VERSION = 20050114
_WARNING = (
    "the waveform needs the generator's Advanced mode, which is experimental; check the levels "
    "with an oscilloscope before connecting an LED"
)


def tfwx_file(trace: Trace) -> bytes:
    """A waveform file with no thumbnail. Its midpoint is 0, so that only the offset adds bias."""
    span = trace.high - trace.low
    header = _HEADER.pack(b"TEKAFG30K", _FORMAT_VERSION, len(trace.volts), 0, span, 0.0)
    return header + trace.codes(-_FULL_SCALE, _FULL_SCALE, "<i2")


class Sequencer:
    """One load of waveforms, from entering the mode to running."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._file_spans: dict[int, float] = {}

    def load(self, traces: list[Trace], sample_rate_hz: float) -> dict[str, Any]:
        session = self._session
        for trace in traces:
            # A Basic-mode amplitude up to 0.5 V would lock this mode's. Basic mode also takes
            # over an output if the sequence stops, so it is left giving 0 V and not a sine.
            source = f":SOURce{trace.channel}"
            session.write(f"{source}:VOLTage:AMPLitude 1VPP", f"{source}:FUNCtion:SHAPe DC")
        session.write(":SEQControl:STATe 1")
        session.wait(_SLOW_COMMAND_SECONDS)
        session.write(
            ":WLISt:WAVeform:DELete ALL",
            ":SEQControl:RMODe CONTinuous",
            ':MMEMory:CDIRectory "M:/"',
        )
        session.wait()
        for trace in traces:
            with session.step(f"uploading to channel {trace.channel} in Advanced mode"):
                self._import(trace)
        session.write(f":SEQControl:SRATe {sample_rate_hz:.15g}", ":SEQuence:ELEM1:MARKer:STATe 1")
        session.wait()
        if len(traces) > 1:
            self._reenter()
        return {
            "mode": "advanced",
            "points": len(traces[0].volts),
            "sample_rate_hz": session.expect_number(":SEQControl:SRATe?", sample_rate_hz),
            "warnings": [_WARNING],
        }

    def set_levels(self, channel: int, amplitude: float, offset: float) -> tuple[float, float]:
        session, source = self._session, f":SEQControl:SOURce{channel}"
        volts_per_percent = self._file_spans[channel] / 100
        session.write(
            f"{source}:SCALe {amplitude / volts_per_percent:.12g}", f"{source}:OFFSet {offset:.15g}"
        )
        percent = session.number(f"{source}:SCALe?")
        return percent * volts_per_percent, session.number(f"{source}:OFFSet?")

    def run(self) -> None:
        self._session.write(":SEQControl:RUN")
        self._session.wait(_SLOW_COMMAND_SECONDS)
        if not self._session.is_on(":SEQControl:RSTATe?"):
            raise self._session.error("the sequence did not start, so the outputs stay off")

    def _import(self, trace: Trace) -> None:
        session, name = self._session, f"gr_vlc_{trace.channel}.tfwx"
        if self._is_stored(name):
            session.write(f':MMEMory:DELete "M:/{name}"')
            session.wait()
        content = tfwx_file(trace)
        self._file_spans[trace.channel] = trace.high - trace.low
        for start in range(0, len(content), _LARGEST_PIECE):
            piece = content[start : start + _LARGEST_PIECE]
            session.write_block(f':DATA:FILE "{name}",{len(content)},', piece)
        if not self._is_stored(name):
            raise session.error(f"{name} did not arrive on drive M:")
        session.write(f':WLISt:WAVeform:IMPort "M:/{name}"')
        session.wait(_SLOW_COMMAND_SECONDS)
        session.write(f':SEQuence:ELEM1:WAVeform{trace.channel} "M:/{name}"')
        session.wait(_SLOW_COMMAND_SECONDS)

    def _is_stored(self, name: str) -> bool:
        return name in self._session.query(":MMEMory:CATalog?").lower()

    def _reenter(self) -> None:
        """Without this, the channels of every load but the first are microseconds apart."""
        for state in (0, 1):
            self._session.write(f":SEQControl:STATe {state}")
            self._session.wait(_SLOW_COMMAND_SECONDS)
            time.sleep(MODE_CHANGE_SECONDS)
