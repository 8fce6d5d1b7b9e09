"""The Tektronix MDO32 oscilloscope."""

import numpy as np

from .digitizer import Horizontal, Trace, Vertical
from .faults import Faults
from .instrument import Busy, Call, Value
from .optics import Optics
from .oscilloscope import Oscilloscope, Trigger
from .parameters import Number, Word, decades, matching_word, nearest, number, switch, word
from .scpi import ScpiError, block
from .tektronix_syntax import TektronixSyntax

_HIGHEST_RATE_HZ = 2.5e9
_BANDWIDTHS_HZ = {"TWEnty": 20e6, "TWOfifty": 250e6, "FULl": 500e6}
_TERMINATIONS = {"FIFty": 50.0, "MEG": 1e6}
_LENGTHS = (1000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000)
_CODES_PER_DIVISION = 25
_LONGEST_ASCII = 1_000_000
# As the preamble gives them: ENCdg, BN_Fmt and BYT_Or.
_ENCODINGS = {
    "ASCIi": ("ASCii", "RI", "MSB"),
    "RIBinary": ("BINary", "RI", "MSB"),
    "RPBinary": ("BINary", "RP", "MSB"),
    "SRIbinary": ("BINary", "RI", "LSB"),
    "SRPbinary": ("BINary", "RP", "LSB"),
}
_ENCODING_PARTS = {"ENCdg": "BINary|ASCii", "BN_Fmt": "RI|RP", "BYT_Or": "MSB|LSB"}
_RECORD_FIELDS = (
    "WFId NR_Pt PT_Fmt PT_ORder XUNit XINcr XZEro PT_Off YUNit YMUlt YOFf YZEro "
    "DOMain WFMTYPe CENTERFREQuency SPAN REFLevel"
)


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


class TektronixMdo32(Oscilloscope, TektronixSyntax):
    IDENTITY = "TEKTRONIX,MDO32,C000001,CF:91.1CT FV:v1.10.0"
    DETECTOR_OF_CHANNEL = {1: 0, 2: 1}  # noqa: RUF012

    def __init__(self, faults: Faults, optics: Optics, seed: int, clock_offset_ppm: float) -> None:
        super().__init__(faults, optics, seed, clock_offset_ppm)
        self._add_channel_commands()
        self._add_acquisition_commands()
        self._add_trigger_commands()
        self._add_waveform_commands()
        self.command(":CONFIGuration:ANALOg:NUMCHANnels", query=lambda _: self.CHANNELS)
        self.command(":CONFIGuration:ANALOg:BANDWidth", query=lambda _: _BANDWIDTHS_HZ["FULl"])
        self.command(":CONFIGuration:AUXIn", query=lambda _: True)
        self.command(":SOCKETServer:PROTOCol", query=lambda _: Word("NONe"))
        self.inert(":DESE", Number((0, 255), round), 255)
        self.inert(":LOCk", "ALL|NONe", "NONe")
        self.reset()

    def _add_channel_commands(self) -> None:
        self.setting("shown", ":SELect:CH#", bool, False)
        self.declare("gain", 1.0)
        self.command(":CH#:PRObe:GAIN", self._set_probe, lambda c: self.get("gain", c.channel))
        self._named_number("input", ":CH#:TERmination", _TERMINATIONS, "MEG")
        self._named_number("bandwidth", ":CH#:BANdwidth", _BANDWIDTHS_HZ, "FULl")
        self.setting("coupling", ":CH#:COUPling", "AC|DC|GND", "DC")
        self.setting("inverted", ":CH#:INVert", bool, False)
        self.setting("scale", ":CH#:SCAle", Number(self._scale_range, _three_digits), 0.1)
        divisions = Number((-5, 5), lambda value: round(value * 50) / 50)
        self.setting("divisions", ":CH#:POSition", divisions, 0.0)
        offset = Number(self._offset_range, lambda volts: float(f"{round(volts, 6):.5g}"))
        self.setting("offset", ":CH#:OFFSet", offset, 0.0)
        self.inert(":CH#:DESKew", Number((-125e-9, 125e-9)), 0.0)
        self.inert(":SELect:MATH", bool, False)

    def _add_acquisition_commands(self) -> None:
        scale = Number((1e-9, 1000), nearest(decades((1, 2, 4), -9, 3)))
        self.setting("seconds", ":HORizontal[:MAIn]:SCAle", scale, 4e-6)
        length = Number((_LENGTHS[0], _LENGTHS[-1]), nearest(_LENGTHS))
        self.setting("length", ":HORizontal:RECOrdlength", length, 10_000)
        self.setting("delayed", ":HORizontal:DELay:MODe", bool, True)
        self.setting("delay", ":HORizontal:DELay:TIMe", Number((-5000, 5000)), 0.0)
        self.declare("percent", 50.0)
        self.command(":HORizontal:POSition", self._set_position, lambda _: self._percent())
        self.command(
            ":HORizontal[:MAIn]:SAMPLERate",
            lambda call: number(call.argument),
            lambda _: self.horizontal().rate_hz,
        )
        self.command(":ACQuire:MAXSamplerate", query=lambda _: _HIGHEST_RATE_HZ)
        self.setting("mode", ":ACQuire:MODe", "SAMple|PEAKdetect|HIRes|AVErage|ENVelope", "SAMple")
        self.setting("stop_after", ":ACQuire:STOPAfter", "RUNSTop|SEQuence", "RUNSTop")
        self.command(":ACQuire:STATE", self._set_state, lambda _: self.state != "stopped")
        self.command(":ACQuire:NUMACq", query=lambda _: int(bool(self.record)))
        self.command(":BUSY", query=lambda _: self.state == "armed")
        self.inert(":ACQuire:NUMAVg", Number((2, 512), round), 16)
        self.inert(":ACQuire:FASTAcq:STATE", bool, False)
        self.inert(":ZOOm[:MODe]", bool, False)
        self.inert(":ZOOm:STATE", bool, False)

    def _add_trigger_commands(self) -> None:
        trigger = ":TRIGger:A"
        self.setting("type", f"{trigger}:TYPe", "EDGe|LOGIc|PULSe|BUS|VIDeo", "EDGe")
        self.setting("sweep", f"{trigger}:MODe", "AUTO|NORMal", "AUTO")
        self.setting("source", f"{trigger}:EDGE:SOUrce", "CH1|CH2|AUX|LINE", "CH1")
        self.setting("slope", f"{trigger}:EDGE:SLOpe", "RISe|FALL|EITHer", "RISe")
        self.setting("level", f"{trigger}:LEVel:CH#", Number((-50, 50)), 0.0)
        self.setting("aux_level", f"{trigger}:LEVel:AUXin", Number((-8, 8)), 0.0)
        self.inert(f"{trigger}:EDGE:COUPling", "AC|DC|HFRej|LFRej|NOISErej", "DC")
        self.inert(f"{trigger}:HOLDoff:TIMe", Number((20e-9, 8)), 20e-9)
        self.inert(":TRIGger:B:STATE", bool, False)
        self.command(":TRIGger", self._force)
        states = {"running": "AUTO", "armed": "READY", "stopped": "SAVE"}
        self.command(":TRIGger:STATE", query=lambda _: states[self.state])

    def _add_waveform_commands(self) -> None:
        self.setting("data_source", ":DATa:SOUrce", "CH1|CH2", "CH1")
        self.setting("start", ":DATa:STARt", Number((1, 2**31 - 1), round), 1)
        self.setting("stop", ":DATa:STOP", Number((1, 2**31 - 1), round), 10_000)
        for pattern in (":DATa:WIDth", ":WFMOutpre:BYT_Nr"):
            self.setting("width", pattern, Number((1, 2), round), 1)
        for name, choices in _ENCODING_PARTS.items():
            self.setting(name, f":WFMOutpre:{name}", choices, choices.partition("|")[0])
        self.command(":DATa:ENCdg", self._set_encoding, self._encoding)
        self.command(":WFMOutpre:BIT_Nr", query=lambda _: 8 * self.get("width"))
        for name in _RECORD_FIELDS.split():
            self._preamble_field(name)
        self.command(":WFMOutpre:RECOrdlength", query=lambda _: self._source()[0].horizontal.points)
        self.command(":WFMOutpre", query=self._whole_preamble)
        self.command(":CURVe", query=self._curve)

    def reset(self) -> None:
        super().reset()
        self.put("shown", True)

    def require_idle(self) -> None:
        if self.state == "armed":
            raise Busy

    def horizontal(self) -> Horizontal:
        points = self.get("length")
        rate_hz = min(points / (10 * self.get("seconds")), _HIGHEST_RATE_HZ)
        delay_s = self.get("delay") if self.get("delayed") else 0.0
        return Horizontal(rate_hz, points, delay_s - self._percent() / 100 * points / rate_hz)

    def vertical(self, channel: int) -> Vertical:
        return Vertical(
            volts_per_code=self.get("scale", channel) / _CODES_PER_DIVISION,
            offset=self.get("offset", channel),
            position_codes=self.get("divisions", channel) * _CODES_PER_DIVISION,
            probe_factor=1 / self.get("gain", channel),
            is_terminated=self.get("input", channel) == _TERMINATIONS["FIFty"],
            is_inverted=self.get("inverted", channel),
            coupling=self.get("coupling", channel),
            bandwidth_hz=self.get("bandwidth", channel),
        )

    def trigger(self) -> Trigger:
        name = self.get("source")
        sources: dict[str, int | str] = {"CH1": 1, "CH2": 2, "AUX": "sync"}
        source = sources.get(name) if self.get("type") == "EDGe" else None
        return Trigger(
            source,
            self.get("level", source) if isinstance(source, int) else self.get("aux_level"),
            is_rising=self.get("slope") != "FALL",
            is_automatic=self.get("sweep") == "AUTO" or name == "LINE",
        )

    def _named_number(self, name: str, pattern: str, named: dict[str, float], default: str) -> None:
        """A setting that takes a word or a number, and always answers with the number."""
        kind = Number((1, 1e12), nearest(list(named.values())))

        def write(call: Call) -> None:
            chosen = matching_word(call.argument, "|".join(named), any_length=True)
            self.put(name, named[chosen] if chosen else self.convert(kind, call), call.channel)
            highest = self._scale_range(call.channel)[1]
            self.put("scale", min(self.get("scale", call.channel), highest), call.channel)

        self.declare(name, named[default])
        self.command(pattern, write, lambda call: self.get(name, call.channel))

    def _scale_range(self, channel: int) -> tuple[float, float]:
        gain = self.get("gain", channel)
        return 1e-3 / gain, (1 if self.get("input", channel) == 50 else 10) / gain

    def _offset_range(self, channel: int) -> tuple[float, float]:
        gain = self.get("gain", channel)
        reach = (1 if self.get("scale", channel) * gain < 0.1 else 5) / gain
        return -reach, reach

    def _set_probe(self, call: Call) -> None:
        gain = self.convert(Number((1e-3, 1e3)), call)
        for name in ("scale", "offset"):
            volts = self.get(name, call.channel) * self.get("gain", call.channel) / gain
            self.put(name, _three_digits(volts), call.channel)
        self.put("gain", gain, call.channel)

    def _percent(self) -> float:
        return 50.0 if self.get("delayed") else float(self.get("percent"))

    def _set_position(self, call: Call) -> None:
        percent = self.convert(Number((0, 100)), call)
        if not self.get("delayed"):
            self.put("percent", percent)

    def _set_state(self, call: Call) -> None:
        named = matching_word(call.argument, "RUN|STOP")
        if not (named == "RUN" if named else switch(call.argument)):
            self.stop()
        elif self.get("stop_after") == "SEQuence":
            self.arm()
        else:
            self.start_running()

    def _force(self, call: Call) -> None:
        word(call.argument, "FORCe", any_length=True)
        self.advance(forced=True)

    def _set_encoding(self, call: Call) -> None:
        parts = _ENCODINGS[self.convert("|".join(_ENCODINGS), call)]
        for name, part in zip(_ENCODING_PARTS, parts, strict=True):
            self.put(name, Word(part))

    def _encoding(self, _: Call) -> Word:
        parts = tuple(map(self.get, _ENCODING_PARTS))
        return Word(next((name for name, each in _ENCODINGS.items() if each == parts), "ASCIi"))

    def _source(self, fresh: bool = False) -> tuple[Trace, range]:
        """The chosen channel, and those of its points that a transfer holds."""
        trace = self.trace(int(self.get("data_source")[-1]), fresh)
        if trace is None:
            raise ScpiError(2244)
        first, last = sorted(
            min(self.get(end), trace.horizontal.points) for end in ("start", "stop")
        )
        return trace, range(first - 1, last)

    def _preamble(self) -> dict[str, Value]:
        trace, chosen = self._source()
        horizontal, vertical = trace.horizontal, trace.vertical
        steps_per_code = 256 if self.get("width") == 2 else 1
        zero_code = vertical.position_codes + (128 if self.get("BN_Fmt") == "RP" else 0)
        description = (
            f'"{self.get("data_source").title()}, {vertical.coupling} coupling, '
            f"{vertical.volts_per_code * _CODES_PER_DIVISION * 1e3:.4g}mV/div, "
            f"{self.get('seconds') * 1e6:.4g}us/div, {horizontal.points} points, "
            f'{trace.mode.title()} mode"'
        )
        values: tuple[Value, ...] = (
            description,
            len(chosen),
            "ENV" if trace.mode in ("PEAKdetect", "ENVelope") else "Y",
            Word("LINEAr"),
            '"s"',
            1 / horizontal.rate_hz,
            horizontal.first_s + chosen.start / horizontal.rate_hz,
            0,
            '"V"',
            vertical.volts_per_code / steps_per_code,
            float(zero_code * steps_per_code),
            vertical.offset,
            *(Word("TIMe"), Word("ANALOG"), 0.0, 0.0, 0.0),
        )
        return {
            "BYT_Nr": self.get("width"),
            "BIT_Nr": 8 * self.get("width"),
            **{name: self.get(name) for name in _ENCODING_PARTS},
            **dict(zip(_RECORD_FIELDS.split(), values, strict=True)),
        }

    def _preamble_field(self, name: str) -> None:
        self.command(f":WFMOutpre:{name}", query=lambda _: self._preamble()[name])

    def _whole_preamble(self, _: Call) -> str:
        return ";".join(
            (f"{self.spell(name)} " if self.get("header") else "") + self.format(value)
            for name, value in self._preamble().items()
        )

    def _curve(self, _: Call) -> bytes:
        trace, chosen = self._source(fresh=True)
        if self.get("ENCdg") == "ASCii" and len(chosen) > _LONGEST_ASCII:
            raise ScpiError(-221)
        form = (chosen, *map(self.get, ("width", *_ENCODING_PARTS)))
        channel = int(self.get("data_source")[-1])
        return self.ready_made(channel, form, lambda: self._encode(trace, chosen))

    def _encode(self, trace: Trace, chosen: range) -> bytes:
        codes, width = trace.points(self.transferred(chosen)), self.get("width")
        is_signed = self.get("BN_Fmt") == "RI"
        values = codes.view(np.int8) if is_signed else codes.view(np.uint8) ^ np.uint8(128)
        order = ">" if self.get("BYT_Or") == "MSB" else "<"
        kind = f"{order}{'i' if is_signed else 'u'}{width}"
        encoded = (values if width == 1 else values.astype(np.int32) * 256).astype(kind)
        if self.get("ENCdg") == "ASCii":
            return ",".join(map(str, encoded.tolist())).encode() + b"\n"
        return block(encoded.tobytes())
