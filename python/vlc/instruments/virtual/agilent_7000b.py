"""The Agilent InfiniiVision MSO7104B oscilloscope."""

import math

import numpy as np

from .digitizer import Horizontal, Trace, Vertical
from .faults import Faults
from .instrument import Busy, Call
from .optics import Optics
from .oscilloscope import Oscilloscope, Trigger
from .parameters import Number, decades, matching_word, number, word
from .scpi import Command, ScpiError, block

_MEMORY_POINTS = 8_000_000
_SCREEN_POINTS = 1000
_RATES_HZ = [*decades((1, 2, 2.5, 4, 5), 0, 8), 1e9, 2e9, 4e9]
_POINT_COUNTS = [100, 250, 500, *decades((1, 2, 5), 3, 6), 4_000_000, _MEMORY_POINTS]
_CHANNELS = "CHANnel1|CHANnel2|CHANnel3|CHANnel4"
_FORMATS = ("BYTE", "WORD", "ASCii")
_MODES = ("NORMal", "PEAK", "AVERage", "HRESolution")
_DIVISIONS_BEFORE_REFERENCE = {"LEFT": 1, "CENTer": 5, "RIGHt": 9}
_RUNNING_BIT, _WAITING_BIT, _UNRELATED_BIT = 8, 32, 4096


class AgilentMso7104B(Oscilloscope):
    IDENTITY = "AGILENT TECHNOLOGIES,MSO7104B,MY00000001,06.16.0001"
    CHANNELS = 4
    QUEUE_LENGTH = 30
    REAL_FORMAT = "+.8E"
    DETECTOR_OF_CHANNEL = {1: 0, 2: 2, 3: 1, 4: 3}  # noqa: RUF012

    def __init__(self, faults: Faults, optics: Optics, seed: int, clock_offset_ppm: float) -> None:
        super().__init__(faults, optics, seed, clock_offset_ppm)
        self._is_digitizing = False
        self._add_channel_commands()
        self._add_acquisition_commands()
        self._add_trigger_commands()
        self._add_waveform_commands()
        self.command(":SYSTem:ERRor", query=self.next_error)
        self.inert(":SYSTem:LOCK", bool, False)
        self.reset()

    def _add_channel_commands(self) -> None:
        channel = ":CHANnel#"
        self.setting("shown", f"{channel}:DISPlay", bool, False)
        self.declare("probe", 1.0)
        self.command(f"{channel}:PROBe", self._set_probe, lambda c: self.get("probe", c.channel))
        self.setting("input", f"{channel}:IMPedance", "ONEMeg|FIFTy", "ONEMeg", self._fit_scale)
        self.setting("coupling", f"{channel}:COUPling", "AC|DC", "DC")
        self.setting("limited", f"{channel}:BWLimit", bool, False)
        self.setting("inverted", f"{channel}:INVert", bool, False)
        self.setting("scale", f"{channel}:SCALe", Number(self._scale_range), 5.0)
        self._multiple(f"{channel}:RANGe", "scale", 8, Number(self._scale_range))
        self.setting("offset", f"{channel}:OFFSet", Number(self._offset_range), 0.0)
        self.inert(f"{channel}:UNITs", "VOLT|AMPere", "VOLT")
        self.inert(f"{channel}:VERNier", bool, False)
        self.inert(f"{channel}:PROBe:SKEW", Number((-100e-9, 100e-9)), 0.0)
        self.setting("pod", ":POD#:DISPlay", bool, False, suffixes=range(1, 3))
        self.setting("digital", ":DIGital#:DISPlay", bool, False, suffixes=range(16))
        self.inert(":FUNCtion:DISPlay", bool, False)

    def _add_acquisition_commands(self) -> None:
        span = Number((5e-9, 500))
        self.setting("span", ":TIMebase:RANGe", span, 1e-3)
        self._multiple(":TIMebase:SCALe", "span", 0.1, span)
        self.setting("view", ":TIMebase:MODE", "MAIN|WINDow|XY|ROLL", "MAIN")
        self.setting("reference", ":TIMebase:REFerence", "LEFT|CENTer|RIGHt", "CENTer")
        self.setting("position", ":TIMebase:POSition", Number((-500, 500)), 0.0)
        self.inert(":TIMebase:VERNier", bool, False)
        self.setting("mode", ":ACQuire:TYPE", "|".join(_MODES), "NORMal")
        self.setting("sampling", ":ACQuire:MODE", "RTIMe|ETIMe|SEGMented", "RTIMe")
        self.setting("averages", ":ACQuire:COUNt", Number((1, 65536), round), 8)
        self.inert(":ACQuire:COMPlete", Number((100, 100), round), 100)
        self.command(":ACQuire:SRATe", query=lambda _: self._acquired().rate_hz)
        self.command(":ACQuire:POINts", query=lambda _: self._acquired().points)
        self.action(":RUN", self.start_running)
        self.action(":STOP", self.stop)
        self.action(":SINGle", self.arm)
        self.command(":DIGitize", self._digitize)
        self.declare("was_armed", False)
        self.command(":AER", query=self._read_armed)
        self.command(":TER", query=lambda _: int(bool(self.record)))
        self.command(":OPERegister:CONDition", query=self._condition)

    def _add_trigger_commands(self) -> None:
        edge = ":TRIGger[:EDGE]"
        self.setting("type", ":TRIGger:MODE", "EDGE|GLITch|PATTern|TV|DURation", "EDGE")
        self.setting("sweep", ":TRIGger:SWEep", "AUTO|NORMal", "AUTO")
        self.setting("source", f"{edge}:SOURce", f"{_CHANNELS}|EXTernal|LINE", "CHANnel1")
        self.setting("slope", f"{edge}:SLOPe", "POSitive|NEGative|EITHer|ALTernate", "POSitive")
        self.declare("level", 0.0)
        self.command(f"{edge}:LEVel", self._set_level, lambda _: self.trigger().level)
        self.inert(f"{edge}:COUPling", "AC|DC|LFReject", "DC")
        self.inert(f"{edge}:REJect", "OFF|LFReject|HFReject", "OFF")
        self.inert(":TRIGger:HOLDoff", Number((60e-9, 10)), 60e-9)
        self.inert(":TRIGger:NREJect", bool, False)
        self.inert(":TRIGger:HFReject", bool, False)
        self.inert(":EXTernal:PROBe", Number((0.1, 1000)), 1.0)
        self.inert(":EXTernal:RANGe", Number((1, 8)), 8.0)
        self.inert(":EXTernal:IMPedance", "ONEMeg|FIFTy", "ONEMeg")

    def _add_waveform_commands(self) -> None:
        self.setting("data_source", ":WAVeform:SOURce", _CHANNELS, "CHANnel1")
        self.setting("format", ":WAVeform:FORMat", "|".join(_FORMATS), "BYTE")
        self.setting("unsigned", ":WAVeform:UNSigned", bool, True)
        self.setting("byte_order", ":WAVeform:BYTeorder", "MSBFirst|LSBFirst", "MSBFirst")
        self.setting("points_mode", ":WAVeform:POINts:MODE", "NORMal|MAXimum|RAW", "NORMal")
        self.declare("points", _SCREEN_POINTS)
        self.command(":WAVeform:POINts", self._set_points, self._count_points)
        self.command(":WAVeform:DATA", query=self._data)
        self.command(":WAVeform:TYPE", query=lambda _: self.get("mode"))
        self.command(
            ":WAVeform:PREamble", query=lambda _: ",".join(map(self.format, self._preamble()))
        )
        names = "COUNt XINCrement XORigin XREFerence YINCrement YORigin YREFerence"
        for index, name in enumerate(names.split(), 3):
            self._preamble_field(f":WAVeform:{name}", index)

    def execute(self, command: Command) -> str | bytes | None:
        if self._is_digitizing:
            self.advance()
            if self.state == "armed":
                raise Busy
            self._is_digitizing = False
        return super().execute(command)

    def device_clear(self) -> None:
        if self._is_digitizing:
            self._is_digitizing = False
            self.stop()

    def reset(self) -> None:
        super().reset()
        self.put("shown", True)

    def arm(self) -> None:
        self.put("was_armed", True)
        super().arm()

    def horizontal(self) -> Horizontal:
        shown = set(self.shown_channels())
        sharing = 2 if shown >= {1, 2} or shown >= {3, 4} else 1
        has_digital = any(self.get(name, n) for name in ("pod", "digital") for n in range(16))
        is_single = self.state != "running" and not self._is_digitizing
        memory = _MEMORY_POINTS / sharing / (2 if has_digital else 1) / (1 if is_single else 2)
        span_s = self.get("span")
        highest = min(_RATES_HZ[-1] / sharing, memory / span_s * (1 + 1e-9))
        rate_hz = max(rate for rate in _RATES_HZ if rate <= highest)
        before_s = span_s / 10 * _DIVISIONS_BEFORE_REFERENCE[self.get("reference")]
        return Horizontal(rate_hz, round(span_s * rate_hz), self.get("position") - before_s)

    def vertical(self, channel: int) -> Vertical:
        return Vertical(
            volts_per_code=self.get("scale", channel) / 32,
            offset=self.get("offset", channel),
            position_codes=0,
            probe_factor=self.get("probe", channel),
            is_terminated=self.get("input", channel) == "FIFTy",
            is_inverted=self.get("inverted", channel),
            coupling=self.get("coupling", channel),
            bandwidth_hz=25e6 if self.get("limited", channel) else 1e9,
        )

    def trigger(self) -> Trigger:
        channel = self._trigger_channel()
        source = channel or ("sync" if self.get("source") == "EXTernal" else None)
        return Trigger(
            source if self.get("type") == "EDGE" else None,
            self.get("level", channel),
            is_rising=self.get("slope") != "NEGative",
            is_automatic=self.get("sweep") == "AUTO" or self.get("source") == "LINE",
        )

    def _trigger_channel(self) -> int:
        return int(self.get("source")[-1]) if self.get("source").startswith("CHAN") else 0

    def _set_level(self, call: Call) -> None:
        self.put("level", self.convert(Number((-40, 40)), call), self._trigger_channel())

    def _multiple(self, pattern: str, name: str, factor: float, kind: Number) -> None:
        """A second command for a setting, in other units."""

        def write(call: Call) -> None:
            value = self.clamp(number(call.argument) / factor, *kind.limits_of(call.channel))
            self.put(name, value, call.channel)

        self.command(pattern, write, lambda call: self.get(name, call.channel) * factor)

    def _scale_range(self, channel: int) -> tuple[float, float]:
        probe = self.get("probe", channel)
        return 2e-3 * probe, (1 if self.get("input", channel) == "FIFTy" else 5) * probe

    def _offset_range(self, channel: int) -> tuple[float, float]:
        probe = self.get("probe", channel)
        reach = (5 if self.get("scale", channel) <= 0.2 * probe else 20) * probe
        return -reach, reach

    def _fit_scale(self, channel: int) -> None:
        self.put("scale", min(self.get("scale", channel), self._scale_range(channel)[1]), channel)

    def _set_probe(self, call: Call) -> None:
        change = self.convert(Number((0.1, 1000)), call) / self.get("probe", call.channel)
        for name in ("probe", "scale", "offset"):
            self.put(name, self.get(name, call.channel) * change, call.channel)

    def _acquired(self) -> Horizontal:
        is_kept = self.state == "stopped" and self.record
        return next(iter(self.record.values())).horizontal if is_kept else self.horizontal()

    def _digitize(self, call: Call) -> None:
        if named := [int(word(argument, _CHANNELS)[-1]) for argument in call.arguments]:
            for channel in self.DETECTOR_OF_CHANNEL:
                self.put("shown", channel in named, channel)
        self._is_digitizing = True
        self.arm()

    def _read_armed(self, _: Call) -> int:
        was_armed = int(self.get("was_armed"))
        self.put("was_armed", False)
        return was_armed

    def _condition(self, _: Call) -> int:
        bits = {"stopped": 0, "running": _RUNNING_BIT, "armed": _RUNNING_BIT | _WAITING_BIT}
        return bits[self.state] | _UNRELATED_BIT

    def _set_points(self, call: Call) -> None:
        most = _SCREEN_POINTS if self.get("points_mode") == "NORMal" else _MEMORY_POINTS
        wanted = most if matching_word(call.argument, "MAXimum") else number(call.argument)
        wanted = min(self.clamp(wanted, _POINT_COUNTS[0], _MEMORY_POINTS), most)
        self.put("points", int(max(count for count in _POINT_COUNTS if count <= wanted)))

    def _source(self, fresh: bool = False) -> tuple[Trace, range]:
        """The chosen channel, and those of its points that a transfer holds."""
        trace = self.trace(int(self.get("data_source")[-1]), fresh)
        if trace is None:
            raise ScpiError(109)
        has_raw = (
            self.state == "stopped"
            and self.get("points_mode") != "NORMal"
            and (self.get("view"), self.get("sampling")) == ("MAIN", "RTIMe")
            and trace.mode != "AVERage"
        )
        most = self.get("points") if has_raw else min(self.get("points"), _SCREEN_POINTS)
        return trace, range(0, trace.horizontal.points, math.ceil(trace.horizontal.points / most))

    def _count_points(self, _: Call) -> int:
        try:
            return len(self._source()[1])
        except ScpiError as error:
            self.report(error)
            return 0

    def _preamble(self) -> tuple[float, ...]:
        trace, chosen = self._source()
        steps_per_code = 256 if self.get("format") == "WORD" else 1
        return (
            _FORMATS.index(self.get("format")),
            _MODES.index(trace.mode),
            len(chosen),
            self.get("averages") if trace.mode == "AVERage" else 1,
            chosen.step / trace.horizontal.rate_hz,
            trace.horizontal.first_s,
            0,
            trace.vertical.volts_per_code / steps_per_code,
            trace.vertical.offset,
            128 * steps_per_code if self.get("unsigned") else 0,
        )

    def _preamble_field(self, pattern: str, index: int) -> None:
        self.command(pattern, query=lambda _: self._preamble()[index])

    def _data(self, _: Call) -> bytes:
        trace, chosen = self._source(fresh=True)
        form = (chosen, *map(self.get, ("format", "unsigned", "byte_order")))
        channel = int(self.get("data_source")[-1])
        return self.ready_made(channel, form, lambda: block(self._encode(trace, chosen), 8))

    def _encode(self, trace: Trace, chosen: range) -> bytes:
        codes = trace.points(self.transferred(chosen))
        if self.get("format") == "ASCii":
            volts = np.arange(-128, 128) * trace.vertical.volts_per_code + trace.vertical.offset
            texts = np.array([f"{each: .5e}," for each in volts], "S13")
            return bytes(texts[codes.astype(np.int16) + 128].tobytes()[:-1])
        raw = codes.view(np.uint8) ^ np.uint8(128 if self.get("unsigned") else 0)
        if self.get("format") == "BYTE":
            return raw.tobytes()
        words = raw.astype(np.uint16) << 8
        return words.astype(">u2" if self.get("byte_order") == "MSBFirst" else "<u2").tobytes()
