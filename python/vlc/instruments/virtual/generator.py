"""What the two generators share: levels, the load they assume, and their wiring to the LEDs."""

import abc
import math
from collections.abc import Callable
from typing import ClassVar

from .faults import Faults
from .instrument import Call, Instrument
from .optics import Optics
from .parameters import INFINITY, Number, matching_word, number, text
from .scpi import Command, ScpiError
from .signals import Output, Shape, standard_shape

PEAK_VOLTS = 5.0
_SMALLEST_VPP = 1e-3
_SINE_VPP_PER_VRMS = math.sqrt(8)
_VRMS_AT_0_DBM = math.sqrt(0.05)
# Channels that were started one after the other lie apart by some part of a period.
_UNALIGNED_PERIODS = 0.37


class Generator(Instrument, abc.ABC):
    """Levels are kept as volts into 50 ohms. The load setting changes only the numbers shown."""

    MODES: ClassVar[tuple[str, ...]]

    def __init__(self, faults: Faults, optics: Optics, reset_vpp: float, level: str) -> None:
        """`level` is the optional nodes between VOLTage and the name of a level."""
        super().__init__(faults)
        self._optics = optics
        self.leds_before = 0  # those that another generator drives
        self.declare("vpp", reset_vpp)
        self.declare("offset", 0.0)
        self.declare("load", 50.0)
        self.declare("limit_low", -PEAK_VOLTS)
        self.declare("limit_high", PEAK_VOLTS)
        self.declare("aligned", True)
        self.setting("on", ":OUTPut#[:STATe]", bool, False)
        self.setting("polarity", ":OUTPut#:POLarity", "NORMal|INVerted", "NORMal")
        voltage = "[:SOURce#]:VOLTage"
        self.setting("unit", f"{voltage}:UNIT", "VPP|VRMS|DBM", "VPP")
        self.command(f"{voltage}{level}[:AMPLitude]", self._set_amplitude, self._amplitude)
        self._level(f"{voltage}{level}:OFFSet", "offset", self._offset_range)
        for name, sign in (("HIGH", 1), ("LOW", -1)):
            self._edge(f"{voltage}{level}:{name}", sign)
            limit = f"limit_{name.lower()}"
            self._level(f"{voltage}:LIMit:{name}", limit, lambda _: (-PEAK_VOLTS, PEAK_VOLTS))
        for mode in self.MODES:
            self.setting(mode, f"[:SOURce#]:{mode}:STATe", bool, False)
        self.command(":SYSTem:ERRor[:NEXT]", query=self.next_error)
        self.command(":SYSTem:VERSion", query=lambda _: "1999.0")
        self.action(":SYSTem:BEEPer[:IMMediate]", lambda: None)
        self.action("*TRG", self.trigger)
        self.inert(":SYSTem:BEEPer:STATe", bool, True)
        self.setting("reference", "[:SOURce]:ROSCillator:SOURce", "INTernal|EXTernal", "INTernal")
        self.inert("[:SOURce#]:BURSt:MODE", "TRIGgered|GATed", "TRIGgered")
        self.declare("cycles", 1)
        self.command(
            "[:SOURce#]:BURSt:NCYCles",
            self._set_cycles,
            lambda call: self.get("cycles", call.channel),
        )

    @abc.abstractmethod
    def output(self, channel: int) -> Output:
        """What the channel plays if it is on."""

    @abc.abstractmethod
    def sync_instant_s(self) -> float | None:
        """When in the loop the sync output pulses, if it does."""

    def execute(self, command: Command) -> str | bytes | None:
        try:
            return super().execute(command)
        finally:
            if not command.is_query:
                self.drive_leds()

    def drive_leds(self) -> None:
        for channel in (1, 2):
            output = self.output(channel) if self.get("on", channel) else None
            self._optics.drive(self, self.leds_before + channel, output)
        self._optics.set_sync(self, self.sync_instant_s())

    def trigger(self) -> None:
        """A burst that ends is over before anything could capture it."""

    def _set_cycles(self, call: Call) -> None:
        is_endless = matching_word(call.argument, "INFinity")
        cycles = INFINITY if is_endless else self.convert(Number((1, 1e6), round), call)
        self.put("cycles", cycles, call.channel)

    def shown_per_volt(self, channel: int) -> float:
        load = float(self.get("load", channel))
        return 2 * load / (load + 50)

    def set_load(self, call: Call) -> None:
        infinite = matching_word(call.argument, "INFinity") or (
            not matching_word(call.argument, "MINimum|MAXimum") and number(call.argument) > 9e37
        )
        load = INFINITY if infinite else self.convert(Number((1, 10e3)), call)
        self.put("load", load, call.channel)

    def rails(self, channel: int) -> tuple[float, float]:
        return self.get("limit_low", channel), self.get("limit_high", channel)

    def largest_vpp(self, channel: int) -> float:
        return 2 * PEAK_VOLTS

    def coupled(self, name: str, channel: int) -> tuple[int, ...]:
        """The channels that a change reaches, given the coupling of this name."""
        return (1, 2) if self.get(name) else (channel,)

    def coupling(self, name: str, pattern: str) -> None:
        """One switch, which either channel's header reaches."""
        self.declare(name, False)
        self.command(
            pattern, lambda call: self.put(name, self.convert(bool, call)), lambda _: self.get(name)
        )

    def misalign(self, _channel: int = 1) -> None:
        self.put("aligned", False)

    def delay_s(self, channel: int, period_s: float) -> float:
        return _UNALIGNED_PERIODS * period_s if channel == 2 and not self.get("aligned") else 0.0

    def gain(self, channel: int) -> float:
        sign = -1 if self.get("polarity", channel) == "INVerted" else 1
        return float(sign * self.get("vpp", channel) / 2)

    def after_modes(self, shape: Shape, channel: int, is_triggered: bool = False) -> Shape:
        """A burst waits for its trigger; a sine stands in for whatever modulation would make."""
        modes = [mode for mode in self.MODES if self.get(mode, channel)]
        if is_triggered and modes == ["BURSt"]:
            return shape
        return standard_shape("DC" if "BURSt" in modes else "SINusoid") if modes else shape

    def _offset_range(self, channel: int) -> tuple[float, float]:
        (low, high), half = self.rails(channel), self.get("vpp", channel) / 2
        middle = (low + high) / 2
        return min(low + half, middle), max(high - half, middle)

    def _vpp_range(self, channel: int) -> tuple[float, float]:
        (low, high), offset = self.rails(channel), self.get("offset", channel)
        room = min(2 * (high - offset), 2 * (offset - low), self.largest_vpp(channel))
        return _SMALLEST_VPP, max(room, _SMALLEST_VPP)

    def _shown(self, limits: Callable[[int], tuple[float, float]]) -> Number:
        def shown_limits(channel: int) -> tuple[float, float]:
            low, high = limits(channel)
            return low * self.shown_per_volt(channel), high * self.shown_per_volt(channel)

        return Number(shown_limits)

    def _level(self, pattern: str, name: str, limits: Callable[[int], tuple[float, float]]) -> None:
        kind = self._shown(limits)

        def write(call: Call) -> None:
            volts = self.convert(kind, call) / self.shown_per_volt(call.channel)
            for channel in self.coupled("levels_coupled", call.channel):
                self.put(name, volts, channel)

        def query(call: Call) -> float:
            if call.arguments:
                return self.limit(kind, call)
            return float(self.get(name, call.channel) * self.shown_per_volt(call.channel))

        self.command(pattern, write, query)

    def _edge(self, pattern: str, sign: int) -> None:
        """The high or the low level. Setting one beyond the other pushes that along."""

        def edge(channel: int, side: int) -> float:
            return float(self.get("offset", channel) + side * self.get("vpp", channel) / 2)

        def write(call: Call) -> None:
            volts = self.convert(self._shown(self.rails), call) / self.shown_per_volt(call.channel)
            vpp = sign * (volts - edge(call.channel, -sign))
            if vpp < _SMALLEST_VPP:
                self.report(ScpiError(-221))
                vpp = _SMALLEST_VPP
            for channel in self.coupled("levels_coupled", call.channel):
                self.put("vpp", vpp, channel)
                self.put("offset", volts - sign * vpp / 2, channel)

        self.command(
            pattern,
            write,
            lambda call: edge(call.channel, sign) * self.shown_per_volt(call.channel),
        )

    def _set_amplitude(self, call: Call) -> None:
        limits = self._vpp_range(call.channel)
        if matching_word(call.argument, "MINimum|MAXimum"):
            vpp = self.limit(Number(limits), call)
        else:
            vpp = self._to_vpp(call) / self.shown_per_volt(call.channel)
            vpp = self.clamp(vpp * (2 if "wrong-level" in self.faults else 1), *limits)
        for channel in self.coupled("levels_coupled", call.channel):
            self.put("vpp", vpp, channel)

    def _to_vpp(self, call: Call) -> float:
        given = text(call.argument).upper()
        if given.endswith("DBM") or (
            given[-1].isdigit() and self.get("unit", call.channel) == "DBM"
        ):
            decibels = min(number(given.removesuffix("DBM")), 100)
            return float(_SINE_VPP_PER_VRMS * _VRMS_AT_0_DBM * 10 ** (decibels / 20))
        in_rms = self.get("unit", call.channel) == "VRMS" and not given.endswith("VPP")
        if in_rms or given.endswith("VRMS"):
            return _SINE_VPP_PER_VRMS * number(given.removesuffix("RMS"))
        return number(given)

    def _amplitude(self, call: Call) -> float:
        vpp = self.limit(Number(self._vpp_range), call) if call.arguments else None
        shown = float(vpp or self.get("vpp", call.channel)) * self.shown_per_volt(call.channel)
        unit, rms = self.get("unit", call.channel), shown / _SINE_VPP_PER_VRMS
        return {"VPP": shown, "VRMS": rms, "DBM": 20 * math.log10(rms / _VRMS_AT_0_DBM)}[unit]
