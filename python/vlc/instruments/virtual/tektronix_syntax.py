"""How a Tektronix oscilloscope talks: headers, verbosity, numbers and the event queue."""

import math

from .faults import Faults
from .instrument import Call, Instrument, Value
from .parameters import Word
from .scpi import ERROR_TEXTS, ScpiError, short_form

_SWITCHES = {"header": ":HEADer", "verbose": ":VERBose"}


class TektronixSyntax(Instrument):
    QUEUE_LENGTH = 32
    ANY_LENGTH = True
    INTEGER_FORMAT = "d"

    def __init__(self, faults: Faults) -> None:
        super().__init__(faults)
        self._readable: list[ScpiError] = []
        self.errors.append(ScpiError(401))
        for name, pattern in _SWITCHES.items():
            self.setting(name, pattern, bool, True)
        self.command(":ALLEv", query=lambda _: self._take_events(len(self._readable)))
        self.command(":EVMsg", query=lambda _: self._take_events(1))
        self.command(":EVENT", query=self._event_code)
        self.command(":EVQty", query=lambda _: len(self._readable))

    def reset(self) -> None:
        kept = {name: self.get(name) for name in _SWITCHES}
        super().reset()
        for name, value in kept.items():
            self.put(name, value)

    def clamp(self, value: float, low: float, high: float) -> float:
        """With no event, so only reading back tells."""
        return max(low, min(value, high))

    def spell(self, mnemonics: str) -> str:
        return mnemonics.upper() if self.get("verbose") else short_form(mnemonics)

    def format(self, value: Value) -> str:
        if isinstance(value, Word):
            return self.spell(value)
        if not isinstance(value, float):
            return super().format(value)
        if value == 0:
            return "0.0E+0"
        exponent = 3 * math.floor(math.log10(abs(value)) / 3 + 1e-9)
        return f"{value / 10.0**exponent:.4f}E{exponent:+d}"

    def label(self, header: str, reply: str | bytes) -> str | bytes:
        if header.startswith("*") or not self.get("header"):
            return reply
        # The fields of a whole preamble carry their own names, as branches of this header.
        prefix = self.spell(header) + (":" if header == ":WFMOutpre" else " ")
        return prefix.encode() + reply if isinstance(reply, bytes) else prefix + reply

    def read_event_status(self) -> int:
        """Makes the events so far readable, and drops those that were and went unread."""
        self._readable, self.errors = self.errors, []
        return super().read_event_status()

    def clear_status(self) -> None:
        super().clear_status()
        self._readable.clear()

    def _take_events(self, count: int) -> str:
        taken, self._readable = self._readable[:count], self._readable[count:]
        if taken:
            return ",".join(
                f'{abs(event.code)},"{ERROR_TEXTS[event.code]}; {event.detail}"' for event in taken
            )
        if self.errors:
            return '1,"No events to report - new events pending *ESR?"'
        return '0,"No events to report - queue empty"'

    def _event_code(self, _: Call) -> str:
        return self._take_events(1).partition(",")[0]
