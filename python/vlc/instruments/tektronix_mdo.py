"""Tektronix 3 Series MDO and MDO3000 oscilloscopes."""

import re

import numpy as np
from numpy.typing import NDArray

from .acquisition import ScopeSetup
from .instrument import RESET_SECONDS
from .oscilloscope import Coverage, Oscilloscope, Preamble
from .ranging import Window
from .session import Problem, Session

_RECORD_LENGTHS = (1_000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000)
_SECONDS_PER_DIVISION = [float(f"{step}e{power}") for power in range(-9, 3) for step in (1, 2, 4)]
_DIVISIONS = 10
_RAIL = 127
_ERROR_BITS = 4 | 8 | 16 | 32
_NO_FAILURE = (0, 1, 401, 402)  # an empty queue, events pending, power on, operation complete
_OUT_OF_RANGE = (222,)  # the value is clamped, and then read back
_EVENT = re.compile(r'(\d+),"(?:[^"]|"")*"')


def choose_time_base(duration_s: float, highest_rate_hz: float) -> tuple[int, float]:
    """The record length and scale with the highest rate, then the fewest points, that suffice."""

    def merit(choice: tuple[int, float]) -> tuple[bool, float, int, float]:
        length, scale = choice
        rate_hz = round(min(length / (_DIVISIONS * scale), highest_rate_hz), 3)
        # Of scales that all reach the highest rate, the longest shows most of the record.
        return length >= duration_s * rate_hz * (1 - 1e-9), rate_hz, -length, scale

    choices = ((length, scale) for length in _RECORD_LENGTHS for scale in _SECONDS_PER_DIVISION)
    return max(choices, key=merit)


class Mdo(Oscilloscope):
    def __init__(self, session: Session, identity: str) -> None:
        super().__init__(session, identity)
        self.channel_count = int(self.model[-1])

    @staticmethod
    def _read_errors(session: Session) -> list[Problem]:
        # Events can be read only after the status register has been.
        status = round(session.number("*ESR?"))
        if not status & _ERROR_BITS:
            return []
        events = [(int(event[1]), event[0]) for event in _EVENT.finditer(session.query(":ALLEv?"))]
        problems = [event for event in events if event[0] not in _NO_FAILURE]
        return problems or [(-1, f"event status {status}")]

    def _prepare(self, setup: ScopeSetup) -> None:
        session = self._session
        if setup.trigger == "external" and self.channel_count == 4:
            raise session.error("it has no AUX input for an external trigger; trigger on a channel")
        # A reset leaves the form of replies alone.
        session.write("*CLS", "*RST", ":HEADer OFF", ":VERBose ON", ":ACQuire:STATE STOP")
        session.wait(RESET_SECONDS)
        for channel in range(1, self.channel_count + 1):
            session.write(f":SELect:CH{channel} {'ON' if channel in setup.channels else 'OFF'}")
        for channel in setup.channels:
            self._prepare_input(f":CH{channel}", setup)
        session.write(
            ":ACQuire:MODe SAMple",
            ":ACQuire:STOPAfter SEQuence",
            ":HORizontal:DELay:MODe OFF",
            ":HORizontal:POSition 50",
            ":DATa:ENCdg RIBinary",
            ":DATa:WIDth 1",
        )
        session.check()
        session.expect(":ACQuire:MODe?", "SAM")
        session.expect(":DATa:ENCdg?", "RIB")

    def _prepare_input(self, channel: str, setup: ScopeSetup) -> None:
        session = self._session
        coupling = "AC" if setup.coupling == "ac" else "DC"
        session.write(
            f"{channel}:PRObe:GAIN 1",
            f"{channel}:TERmination {'FIFty' if setup.input_ohms == 50 else 'MEG'}",
            f"{channel}:COUPling {coupling}",
            f"{channel}:BANdwidth FULl",
            f"{channel}:POSition 0",
        )
        with session.step(f"setting an input to {setup.input_ohms:g} ohms, {coupling}"):
            session.check()
            session.expect_number(f"{channel}:PRObe:GAIN?", 1)
            session.expect_number(f"{channel}:TERmination?", setup.input_ohms)
            session.expect(f"{channel}:COUPling?", coupling)

    def _set_record(self, setup: ScopeSetup) -> Preamble:
        session = self._session
        highest_rate_hz = session.number(":ACQuire:MAXSamplerate?")
        length, scale = choose_time_base(setup.duration_s, highest_rate_hz)
        session.write(f":HORizontal:RECOrdlength {length}", f":HORizontal:SCAle {scale:g}")
        session.check()
        self._acquire(setup, wait=False)
        return self._select(setup.channels[0])

    def _set_window(self, channel: int, window: Window) -> Window:
        session, name = self._session, f":CH{channel}"
        session.write(f"{name}:SCAle {window.scale:.3g}", f"{name}:OFFSet {window.offset:.6g}")
        session.check(_OUT_OF_RANGE)
        return Window(session.number(f"{name}:SCAle?"), session.number(f"{name}:OFFSet?"))

    def _set_trigger(self, channel: int | None, level_volts: float, wait: bool) -> float:
        session = self._session
        level = f":TRIGger:A:LEVel:{'AUXin' if channel is None else f'CH{channel}'}"
        session.write(
            ":TRIGger:A:TYPe EDGe",
            f":TRIGger:A:EDGE:SOUrce {'AUX' if channel is None else f'CH{channel}'}",
            ":TRIGger:A:EDGE:SLOpe RISe",
            f"{level} {level_volts:.6g}",
            f":TRIGger:A:MODe {'NORMal' if wait else 'AUTO'}",
        )
        session.check(_OUT_OF_RANGE)
        session.expect(":TRIGger:A:MODe?", "NORM" if wait else "AUTO")
        return session.number(f"{level}?")

    def _arm(self) -> None:
        self._session.write(":ACQuire:STOPAfter SEQuence;:ACQuire:STATE RUN")

    def _is_running(self) -> bool:
        return self._session.is_on(":ACQuire:STATE?")

    def _force_trigger(self) -> None:
        if self._session.query(":TRIGger:STATE?").upper().startswith("REA"):
            self._session.write(":TRIGger FORCe")

    def _stop(self) -> None:
        self._session.write(":ACQuire:STATE STOP")

    def _select(self, channel: int) -> Preamble:
        session = self._session
        # The window does not follow the record length, and NR_Pt counts only the window.
        length = round(session.number(":HORizontal:RECOrdlength?"))
        session.write(f":DATa:SOUrce CH{channel};:DATa:STARt 1;:DATa:STOP {length}")
        # Asked by name, as the fields of the whole preamble differ between models.
        points, interval, origin, step, zero_code, zero = (
            session.number(f":WFMOutpre:{field}?")
            for field in ("NR_Pt", "XINcr", "XZEro", "YMUlt", "YOFf", "YZEro")
        )
        if points != length or min(points, interval, step) <= 0:
            raise session.error(
                f"channel {channel} offers {points:.0f} points of a record of {length}, "
                f"{interval:g} s and {step:g} V apart"
            )
        return Preamble(length, interval, origin, step, zero - zero_code * step)

    def _read_codes(self, channel: int, codes: NDArray[np.int8]) -> Coverage:
        self._session.read_block(":CURVe?", codes.view(np.uint8).data)
        clipped = 0
        if codes.min() <= -_RAIL or codes.max() >= _RAIL:
            clipped = int(np.count_nonzero(codes <= -_RAIL) + np.count_nonzero(codes >= _RAIL))
        return Coverage(0, len(codes), clipped)
