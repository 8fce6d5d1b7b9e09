"""The Tektronix AFG31102 in Basic mode."""

import math

import numpy as np

from .faults import Faults
from .generator import Generator
from .instrument import Call
from .optics import Optics
from .parameters import Number, Word, number, payload, text, word
from .scpi import ERROR_TEXTS, Argument, ScpiError, block
from .signals import Output, Shape, standard_shape

MIDDLE_CODE = 8191
_MOST_POINTS = 131072
_FAST_CLOCK_BELOW_POINTS = 16384
_MEMORIES = "EMEMory|EMEMory1|EMEMory2"
_FUNCTIONS = f"SINusoid|SQUare|PULSe|RAMP|PRNoise|DC|SINC|GAUSsian|{_MEMORIES}"


class BasicAfg(Generator):
    IDENTITY = "TEKTRONIX,AFG31102,C000001,SCPI:99.0 FV:1.6.5"
    MODES = ("BURSt", "AM", "FM", "PM", "FSKey", "PWM")
    QUEUE_LENGTH = 64
    INTEGER_FORMAT = "d"
    REAL_FORMAT = ".11E"

    def __init__(self, faults: Faults, optics: Optics) -> None:
        super().__init__(faults, optics, reset_vpp=1.0, level="[:LEVel][:IMMediate]")
        self.edit_memory = {1: Shape(np.zeros(1000)), 2: Shape(np.zeros(1000))}
        for root in (":DATA", ":TRACe"):
            self.command(f"{root}[:DATA]", self._load, self._unload)
            self.command(f"{root}:POINts", query=lambda call: len(self._named(call.argument)))
            self.command(f"{root}:DEFine", self._define)
        source = "[:SOURce#]"
        self.setting("function", f"{source}:FUNCtion[:SHAPe]", _FUNCTIONS, "SINusoid", self._retune)
        frequency = Number(self._frequency_range, lambda hertz: float(f"{round(hertz, 6):.11e}"))
        self.setting("frequency", f"{source}:FREQuency[:FIXed][:CW]", frequency, 1e6, self._retune)
        self.setting("sweep", f"{source}:FREQuency:MODE", "CW|FIXed|SWEep", "CW")
        self.coupling("frequencies_coupled", f"{source}:FREQuency:CONCurrent[:STATe]")
        self.coupling("levels_coupled", f"{source}:VOLTage:CONCurrent[:STATe]")
        self.declare("phase", 0.0)
        self.command(
            f"{source}:PHASe[:ADJust]", self._set_phase, lambda c: self.get("phase", c.channel)
        )
        self.action(f"{source}:PHASe:INITiate", lambda: self.put("aligned", True))
        self.command(":OUTPut#:IMPedance", self.set_load, lambda c: self.get("load", c.channel))
        self.command(f"{source}:COMBine:FEED", lambda call: text(call.argument), lambda _: '""')
        self.inert(":OUTPut:TRIGger:MODE", "TRIGger|SYNC", "TRIGger")
        self.inert(":TRIGger[:SEQuence]:SOURce", "TIMer|EXTernal", "TIMer")

    def output(self, channel: int) -> Output:
        function, period_s = self.get("function", channel), 1 / self.get("frequency", channel)
        is_arbitrary = function.startswith("EMEM")
        shape = self._named(function) if is_arbitrary else standard_shape(function)
        if self.get("sweep", channel) == "SWEep":
            shape = standard_shape("SINusoid")
        lead_s = self.get("phase", channel) / math.tau * period_s
        return Output(
            self.after_modes(shape, channel),
            period_s,
            self.gain(channel),
            self.get("offset", channel),
            self.rails(channel),
            fixed_clock_hz=1e9 if len(shape) < _FAST_CLOCK_BELOW_POINTS else 250e6,
            delay_s=self.delay_s(channel, period_s) - lead_s,
        )

    def sync_instant_s(self) -> float | None:
        return 0.0

    def largest_vpp(self, channel: int) -> float:
        frequency = self.get("frequency", channel)
        return 6.0 if frequency > 80e6 else 8.0 if frequency > 60e6 else 10.0

    def next_error(self, call: Call) -> str:
        if not self.errors or self.errors[0].code != -113:
            return super().next_error(call)
        detail = self.errors.pop(0).detail.lstrip(":")
        return f'-113,"{ERROR_TEXTS[-113]}; unrecognized command - {detail} "'

    def memory_number(self, argument: Argument) -> int:
        return 2 if word(argument, _MEMORIES).endswith("2") else 1

    def _named(self, argument: Argument) -> Shape:
        return self.edit_memory[self.memory_number(argument)]

    def _frequency_range(self, channel: int) -> tuple[float, float]:
        return 1e-6, 100e6 if self.get("function", channel) == "SINusoid" else 50e6

    def _retune(self, channel: int) -> None:
        if self.get("function", channel) == "EMEMory":
            self.put("function", Word("EMEMory1"), channel)
        frequency = min(self.get("frequency", channel), self._frequency_range(channel)[1])
        for each in self.coupled("frequencies_coupled", channel):
            self.put("frequency", frequency, each)
        self.misalign()

    def _set_phase(self, call: Call) -> None:
        if text(call.argument).upper().endswith("DEG"):
            radians = self.clamp(math.radians(number(call.argument)), -math.pi, math.pi)
        else:
            radians = self.convert(Number((-math.pi, math.pi)), call)
        self.put("phase", radians, call.channel)

    def _load(self, call: Call) -> None:
        name, data = call.exactly(2)
        memory = self.memory_number(name)
        if len(data) % 2:
            raise ScpiError(-161)
        # The top two bits are ignored, so an overflow wraps.
        codes = np.frombuffer(payload(data), ">u2") & 0x3FFF
        self._require_room(len(codes))
        self.edit_memory[memory] = Shape(codes / MIDDLE_CODE - 1)
        self.misalign()

    def _define(self, call: Call) -> None:
        name, length = call.exactly(2) if len(call.arguments) > 1 else (call.argument, "1000")
        self._require_room(points := round(number(length)))
        self.edit_memory[self.memory_number(name)] = Shape(np.zeros(points))

    def _require_room(self, points: int) -> None:
        if "memory-full" in self.faults:
            raise ScpiError(-225)
        if not 2 <= points <= _MOST_POINTS:
            raise ScpiError(-222 if points < 2 else -223)

    def _unload(self, call: Call) -> bytes:
        codes = np.rint((self._named(call.argument).points + 1) * MIDDLE_CODE)
        return block(codes.astype(">u2").tobytes())
