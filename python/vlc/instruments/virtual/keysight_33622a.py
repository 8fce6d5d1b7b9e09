"""The Keysight 33622A waveform generator."""

import functools
import re

import numpy as np
from numpy.typing import NDArray

from .faults import Faults
from .generator import PEAK_VOLTS, Generator
from .instrument import Busy, Call
from .optics import Optics
from .parameters import INFINITY, Number, Word, matching_word, number, unquoted
from .scpi import Argument, ScpiError
from .signals import Output, Shape, standard_shape

_MEMORY_POINTS = 4 << 20
_ALLOCATION_POINTS = 128
_FEWEST_POINTS = 32
TRIGGER_LATENCY_S = 135e-9
_LONGEST_LIST = 65536
_FUNCTIONS = "SINusoid|SQUare|TRIangle|RAMP|PULSe|PRBS|NOISe|ARBitrary|DC"
_BUILT_IN_NAME = "INT:\\BUILTIN\\EXP_RISE.ARB"
_BUILT_IN = Shape(1 - 2 * np.exp(-np.arange(250) / 50))


class Keysight33622A(Generator):
    IDENTITY = "Agilent Technologies,33622A,MY00000001,A.02.03-3.15-03-64-02"
    MODES = ("BURSt", "SWEep", "AM", "FM", "PM", "FSKey", "BPSK", "PWM", "SUM")

    def __init__(self, faults: Faults, optics: Optics) -> None:
        super().__init__(faults, optics, reset_vpp=0.1, level="")
        self._memory: dict[int, dict[str, Shape]] = {1: {}, 2: {}}
        self._add_waveform_commands()
        self._add_output_commands()
        self.inert(":DISPlay[:STATe]", bool, True)
        self.inert(":UNIT:ANGLe", "DEGree|RADian|SECond|DEFault", "DEGree")
        self.setting("trigger", ":TRIGger#:SOURce", "IMMediate|EXTernal|TIMer|BUS", "IMMediate")
        self.setting("trigger_out", ":OUTPut:TRIGger[:STATe]", bool, False)
        self.declare("burst_start_s", None)
        self._follower: Keysight33622A | None = None
        self.command("[:SOURce]:ROSCillator:SOURce:CURRent", query=self._reference_in_use)
        self.command(":DISPlay:TEXT", lambda call: unquoted(call.argument))
        self.action(":DISPlay:TEXT:CLEar", lambda: None)
        self.action(":ABORt", lambda: None)

    def add_follower(self) -> "Keysight33622A":
        """Another, on the next two LEDs and on this one's 10 MHz Out and Ext Trig."""
        self._follower = Keysight33622A(self.faults, self._optics)
        self._follower.identity = self.IDENTITY.replace("MY00000001", "MY00000002")
        self._follower.leds_before = 2
        return self._follower

    def trigger(self) -> None:
        if self._start_bursts("BUS", 0.0) and self.get("trigger_out") and self._follower:
            self._follower._start_bursts("EXTernal", TRIGGER_LATENCY_S)
            self._follower.drive_leds()

    def require_idle(self) -> None:
        if self._is_bursting(1) or self._is_bursting(2):
            raise Busy

    def _start_bursts(self, source: str, start_s: float) -> bool:
        armed = [
            channel
            for channel in (1, 2)
            if self.get("BURSt", channel)
            and (self.get("trigger", channel), self.get("cycles", channel)) == (source, INFINITY)
        ]
        for channel in armed:
            self.put("burst_start_s", start_s, channel)
        return bool(armed)

    def _is_bursting(self, channel: int) -> bool:
        return self.get("BURSt", channel) and self.get("burst_start_s", channel) is not None

    def _reference_in_use(self, _: Call) -> Word:
        return Word(self.get("reference") if self.leds_before else "INTernal")

    def _add_waveform_commands(self) -> None:
        data, arb = "[:SOURce#]:DATA", "[:SOURce#]:FUNCtion:ARBitrary"
        self.setting("byte_order", ":FORMat:BORDer", "NORMal|SWAPped", "NORMal")
        self.command(f"{data}:ARBitrary:DAC", functools.partial(self._load, "i2", 32767))
        self.command(f"{data}:ARBitrary", functools.partial(self._load, "f4", 1))
        self.command(f"{data}:VOLatile:CLEar", self._clear_memory)
        self.command(f"{data}:VOLatile:FREE", query=lambda call: self._free_points(call.channel))
        self.command(f"{data}:VOLatile:CATalog", query=self._catalogue)
        self.command(f"{data}:ATTRibute:POINts", query=self._points)
        self.declare("arb", _BUILT_IN_NAME)
        self.command(arb, self._select, lambda call: f'"{self.get("arb", call.channel)}"')
        self.command(f"{arb}:POINts", query=self._points)
        self.command(f"{arb}:SYNChronize", lambda _: self.put("aligned", True))
        self.setting("filter", f"{arb}:FILTer", "NORMal|STEP|OFF", "STEP", self._fit_rate)
        self.setting("rate", f"{arb}:SRATe", Number(self._rate_range), 40e3, self._share_rate)
        self.setting("advance", f"{arb}:ADVance", "TRIGger|SRATe", "SRATe")
        self.command(f"{arb}:FREQuency", query=lambda call: 1 / self._arb_period_s(call.channel))
        self.command(f"{arb}:PERiod", query=lambda call: self._arb_period_s(call.channel))

    def _add_output_commands(self) -> None:
        source = "[:SOURce#]"
        self.setting("function", f"{source}:FUNCtion", _FUNCTIONS, "SINusoid", self.misalign)
        self.setting("frequency", f"{source}:FREQuency", Number((1e-6, 120e6)), 1e3)
        self.setting("track", f"{source}:TRACk", "ON|OFF|INVerted", "OFF")
        self.setting("limited", f"{source}:VOLTage:LIMit:STATe", bool, False)
        self.coupling("levels_coupled", f"{source}:VOLTage:COUPle[:STATe]")
        self.coupling("rates_coupled", f"{source}:RATE:COUPle[:STATe]")
        self.coupling("frequencies_coupled", f"{source}:FREQuency:COUPle[:STATe]")
        self.command(":OUTPut#:LOAD", self.set_load, lambda call: self.get("load", call.channel))
        self.setting("gate", ":OUTPut#:MODE", "NORMal|GATed", "NORMal")
        self.setting("sync", ":OUTPut:SYNC[:STATe]", bool, True)
        self.setting("sync_source", ":OUTPut:SYNC:SOURce", "CH1|CH2", "CH1")
        self.setting("sync_mode", ":OUTPut#:SYNC:MODE", "NORMal|CARRier|MARKer", "NORMal")
        self.setting("marker", f"{source}:MARKer:POINt", Number((0, _MEMORY_POINTS), round), 10)
        self.inert(":OUTPut#:SYNC:POLarity", "NORMal|INVerted", "NORMal")
        self.inert(f"{source}:VOLTage:RANGe:AUTO", "ON|OFF|ONCE", "ON")
        self.inert(f"{source}:FREQuency:MODE", "CW|LIST|SWEep|FIXed", "CW")
        self.inert(f"{source}:COMBine:FEED", "CH1|CH2|NONE", "NONE")
        self.inert(f"{source}:PHASe", Number((-360, 360)), 0.0)
        self.inert(f"{source}:PHASe:ARBitrary", Number((-360, 360)), 0.0)
        # This one aligns the phase generators, which arbitrary waveforms do not use.
        self.action(f"{source}:PHASe:SYNChronize", lambda: None)
        for function in _FUNCTIONS.split("|"):
            self.command(f"{source}:APPLy:{function}", functools.partial(self._apply, function))

    def output(self, channel: int) -> Output:
        other = 3 - channel
        tracking = self.get("track", other)
        source = channel if tracking == "OFF" else other
        function = self.get("function", source)
        if function == "ARBitrary":
            shape, period_s = self._selected(source), self._arb_period_s(source)
            smoothing, delay_s = self.get("filter", source), self.delay_s(source, period_s)
        else:
            shape, period_s = standard_shape(function), 1 / self.get("frequency", source)
            smoothing, delay_s = "STEP", 0.0
        if is_bursting := self._is_bursting(source):
            delay_s = self.get("burst_start_s", source)
            if self.leds_before and self.get("reference") == "INTernal":
                delay_s += period_s / 3  # on a clock of its own, it has long since drifted
        waits = self.get("gate", source) == "GATed" or self.get("advance", source) == "TRIGger"
        return Output(
            standard_shape("DC") if waits else self.after_modes(shape, source, is_bursting),
            period_s,
            self.gain(source) * (-1 if tracking == "INVerted" else 1),
            self.get("offset", source),
            self.rails(source),
            smoothing,
            delay_s=delay_s,
        )

    def sync_instant_s(self) -> float | None:
        if not self.get("sync"):
            return None
        channel = int(self.get("sync_source")[-1])
        marker = self.get("marker", channel) if self.get("sync_mode", channel) == "MARKer" else 0
        return float(self.output(channel).delay_s + marker / self.get("rate", channel))

    def rails(self, channel: int) -> tuple[float, float]:
        return super().rails(channel) if self.get("limited", channel) else (-PEAK_VOLTS, PEAK_VOLTS)

    def largest_vpp(self, channel: int) -> float:
        is_sine = self.get("function", channel) == "SINusoid"
        frequency = self.get("frequency", channel) * is_sine
        return 4.0 if frequency > 80e6 else 8.0 if frequency > 60e6 else 10.0

    def _selected(self, channel: int) -> Shape:
        return self._memory[channel].get(self.get("arb", channel), _BUILT_IN)

    def _arb_period_s(self, channel: int) -> float:
        return float(len(self._selected(channel)) / self.get("rate", channel))

    def _rate_range(self, channel: int) -> tuple[float, float]:
        return 1e-6, 250e6 if self.get("filter", channel) == "OFF" else 1e9

    def _fit_rate(self, channel: int) -> None:
        highest = self._rate_range(channel)[1]
        if self.get("rate", channel) > highest:
            self.put("rate", highest, channel)
            self.report(ScpiError(-221))
        self.misalign()

    def _share_rate(self, channel: int) -> None:
        for each in self.coupled("rates_coupled", channel):
            self.put("rate", self.get("rate", channel), each)
            self._fit_rate(each)

    def _free_points(self, channel: int) -> int:
        lengths = map(len, self._memory[channel].values())
        return _MEMORY_POINTS - sum(length + -length % _ALLOCATION_POINTS for length in lengths)

    def _catalogue(self, call: Call) -> str:
        return ",".join(f'"{name}"' for name in (_BUILT_IN_NAME, *self._memory[call.channel]))

    def _points(self, call: Call) -> int:
        if call.arguments:
            return len(self._memory[call.channel][self._loaded_name(call)])
        return len(self._selected(call.channel))

    def _loaded_name(self, call: Call) -> str:
        name = unquoted(call.argument).upper()
        if name not in self._memory[call.channel]:
            raise ScpiError(785)
        return name

    def _clear_memory(self, call: Call) -> None:
        call.exactly(0)
        self._memory[call.channel].clear()
        self.put("arb", _BUILT_IN_NAME, call.channel)
        self.misalign()

    def _select(self, call: Call) -> None:
        self.put("arb", self._loaded_name(call), call.channel)
        self._disturb(call.channel)
        self.misalign()

    def _disturb(self, channel: int) -> None:
        """A waveform that is loaded while the output is on comes at full amplitude."""
        if self.get("on", channel):
            self.put("vpp", 2 * PEAK_VOLTS, channel)

    def _load(self, item: str, full_scale: int, call: Call) -> None:
        if len(call.arguments) < 2:
            raise ScpiError(-109)
        name = unquoted(call.arguments[0]).upper()
        if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,11}", name):
            raise ScpiError(-224)
        if name in self._memory[call.channel]:
            raise ScpiError(786)
        values = self._values_of(call.arguments[1:], item)
        if len(values) > self._free_points(call.channel) or "memory-full" in self.faults:
            raise ScpiError(781)
        if len(values) < _FEWEST_POINTS or not np.all(np.abs(values) <= full_scale):
            raise ScpiError(-222)
        self._memory[call.channel][name] = Shape(np.rint(values / full_scale * 8191) / 8191)
        self._disturb(call.channel)

    def _values_of(self, arguments: tuple[Argument, ...], item: str) -> NDArray[np.float32]:
        if len(arguments) == 1 and isinstance(arguments[0], bytes):
            kind = np.dtype((">" if self.get("byte_order") == "NORMal" else "<") + item)
            if len(arguments[0]) % kind.itemsize:
                raise ScpiError(-161)
            return np.frombuffer(arguments[0], kind).astype(np.float32)
        if len(arguments) > _LONGEST_LIST:
            raise ScpiError(-223)
        return np.array([number(argument) for argument in arguments], np.float32)

    def _apply(self, function: str, call: Call) -> None:
        if len(call.arguments) > 3:
            raise ScpiError(-108)
        self.put("function", Word(function), call.channel)
        first = "FUNC:ARB:SRAT" if function == "ARBitrary" else "FREQ"
        for header, argument in zip((first, "VOLT", "VOLT:OFFS"), call.arguments, strict=False):
            if not matching_word(argument, "DEFault"):
                self.run(f":SOUR{call.channel}:{header} {unquoted(argument)}")
        for mode in self.MODES:
            self.put(mode, False, call.channel)
        self.put("on", True, call.channel)
