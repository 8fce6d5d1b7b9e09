"""Agilent and Keysight InfiniiVision oscilloscopes: the 7000B, and the X-series."""

import re

import numpy as np
from numpy.typing import NDArray

from .acquisition import ScopeSetup
from .instrument import RESET_SECONDS
from .oscilloscope import Coverage, Oscilloscope, Preamble
from .ranging import Window
from .session import Session

_RUNNING = 8
_HOLE, _CLIPPED_LOW, _CLIPPED_HIGH = 0, 1, 255
_MIDDLE_CODE = 128
_OUT_OF_RANGE = (-222,)  # the value is clamped, and then read back
# Spans to try, as multiples of the duration. The first leaves room for holes at the ends; the
# second is for when that room would cost sample rate; the others are for a coarse time base.
_SNUG_SPANS = (1.02, 1.0)
_LOOSE_SPANS = (1.1, 1.3, 2.0, 2.6)


class InfiniiVision(Oscilloscope):
    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        self._digits = re.sub(r"\D", "", self.model)
        self.channel_count = int(self._digits[-1])

    def default_channels(self, count: int) -> tuple[int, ...]:
        # Channels 1 and 2 share a converter and its memory, as do 3 and 4.
        in_order = super().default_channels(count)
        return (1, 3) if (count, self.channel_count) == (2, 4) else in_order

    def _prepare(self, setup: ScopeSetup) -> None:
        session = self._session
        # The reset also turns off digital channels, inversion and segments, which cost memory.
        session.write("*CLS", "*RST", ":STOP")
        session.wait(RESET_SECONDS)
        for channel in range(1, self.channel_count + 1):
            session.write(f":CHANnel{channel}:DISPlay {int(channel in setup.channels)}")
        for channel in setup.channels:
            self._prepare_input(f":CHANnel{channel}", setup)
        session.write(
            ":TIMebase:MODE MAIN",
            ":TIMebase:REFerence CENTer",
            ":TIMebase:POSition 0",
            ":ACQuire:TYPE NORMal",
            ":ACQuire:MODE RTIMe",
            ":ACQuire:COMPlete 100",
            ":WAVeform:FORMat BYTE",
            ":WAVeform:UNSigned 1",
        )
        session.check()
        session.expect_number(":WAVeform:UNSigned?", 1)

    def _prepare_input(self, channel: str, setup: ScopeSetup) -> None:
        session = self._session
        impedance = "FIFTy" if setup.input_ohms == 50 else "ONEMeg"
        coupling = "AC" if setup.coupling == "ac" else "DC"
        session.write(
            f"{channel}:PROBe 1",
            f"{channel}:IMPedance {impedance}",
            f"{channel}:COUPling {coupling}",
            f"{channel}:BWLimit 0",
        )
        with session.step(f"setting an input to {setup.input_ohms:g} ohms, {coupling}"):
            session.check()
            session.expect_number(f"{channel}:PROBe?", 1)
            session.expect(f"{channel}:IMPedance?", impedance[:4])
            session.expect(f"{channel}:COUPling?", coupling)

    def _set_record(self, setup: ScopeSetup) -> Preamble:
        """Rate and length cannot be set; they follow from the span, so spans are tried."""
        tried = {span: self._try_span(setup, span) for span in _SNUG_SPANS}
        for span in _LOOSE_SPANS:
            if not any(record.lasts(setup.duration_s) for record in tried.values()):
                tried[span] = self._try_span(setup, span)
        best = max(
            tried, key=lambda span: (tried[span].lasts(setup.duration_s), -tried[span].interval_s)
        )
        self._set_span(setup.duration_s * best)
        return tried[best]

    def _try_span(self, setup: ScopeSetup, span: float) -> Preamble:
        self._set_span(setup.duration_s * span)
        self._acquire(setup, wait=False)
        return self._select(setup.channels[0])

    def _set_span(self, seconds: float) -> None:
        self._session.write(f":TIMebase:RANGe {seconds:.12g}")
        self._session.check(_OUT_OF_RANGE)

    def _set_window(self, channel: int, window: Window) -> Window:
        session, name = self._session, f":CHANnel{channel}"
        session.write(f"{name}:SCALe {window.scale:.3g}", f"{name}:OFFSet {window.offset:.6g}")
        session.check(_OUT_OF_RANGE)
        return Window(session.number(f"{name}:SCALe?"), session.number(f"{name}:OFFSet?"))

    def _set_trigger(self, channel: int | None, level_volts: float, wait: bool) -> float:
        session = self._session
        session.write(
            ":TRIGger:MODE EDGE",
            f":TRIGger:EDGE:SOURce {'EXTernal' if channel is None else f'CHANnel{channel}'}",
            ":TRIGger:EDGE:SLOPe POSitive",
            f":TRIGger:EDGE:LEVel {level_volts:.6g}",
            f":TRIGger:SWEep {'NORMal' if wait else 'AUTO'}",
        )
        session.check(_OUT_OF_RANGE)
        session.expect(":TRIGger:SWEep?", "NORM" if wait else "AUTO")
        return session.number(":TRIGger:EDGE:LEVel?")

    def _arm(self) -> None:
        self._stop()
        self._session.write(":SINGle")

    def _is_running(self) -> bool:
        return bool(round(self._session.number(":OPERegister:CONDition?")) & _RUNNING)

    def _force_trigger(self) -> None:
        """The 7000B may lack the command, and its auto sweep needs none."""

    def _stop(self) -> None:
        self._session.query(":STOP;*OPC?")

    def _select(self, channel: int) -> Preamble:
        session = self._session
        session.write(
            f":WAVeform:SOURce CHANnel{channel};:WAVeform:POINts:MODE RAW;:WAVeform:POINts MAXimum"
        )
        # With no data, the queries that follow would never be answered.
        if session.number(":WAVeform:POINts?") < 1:
            session.check()
            raise session.error(f"channel {channel} holds no data")
        reply = session.query(":WAVeform:PREamble?")
        fields = [session.to_number(field, "WAVeform:PREamble?") for field in reply.split(",")]
        if len(fields) != 10 or fields[:2] != [0, 0] or min(fields[2], fields[4], fields[7]) <= 0:
            raise session.error(f"the record is not one of plain 8-bit samples: {reply!r:.200}")
        _, _, points, _, interval, origin, reference, step, zero, zero_code = fields
        return Preamble(
            points=round(points),
            interval_s=interval,
            start_time=origin - reference * interval,
            volts_per_code=step,
            offset_volts=zero + (_MIDDLE_CODE - zero_code) * step,
        )

    def _read_codes(self, channel: int, codes: NDArray[np.int8]) -> Coverage:
        unsigned = codes.view(np.uint8)
        self._session.read_block(":WAVeform:DATA?", unsigned.data)
        start, stop = 0, len(unsigned)
        lowest, highest = int(unsigned.min()), int(unsigned.max())
        if lowest == _HOLE:
            has_data = unsigned != _HOLE
            start, stop = int(has_data.argmax()), stop - int(has_data[::-1].argmax())
            if holes := stop - start - np.count_nonzero(has_data):
                raise self._session.error(f"channel {channel} has {holes} holes in its record")
        clipped = sum(
            int(np.count_nonzero(unsigned == rail))
            for rail in (_CLIPPED_LOW, _CLIPPED_HIGH)
            if lowest <= rail <= highest
        )
        unsigned ^= _MIDDLE_CODE
        return Coverage(start, stop, clipped)


class InfiniiVisionX(InfiniiVision):
    def _prepare(self, setup: ScopeSetup) -> None:
        if setup.input_ohms == 50 and self._digits[0] in "12":
            raise self._session.error(
                "it has no 50 ohm input; choose 1e6 ohms and fit a feed-through terminator"
            )
        super()._prepare(setup)

    def _force_trigger(self) -> None:
        self._session.write(":TRIGger:FORCe")
