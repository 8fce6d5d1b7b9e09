"""The Tektronix AFG31102 with its Advanced mode: files, the waveform list and the sequencer."""

import dataclasses
import math
import re
import struct
import time

import numpy as np

from .faults import Faults
from .instrument import Call
from .optics import SKEW_S, Optics
from .parameters import Number, matching_word, number, payload, quoted, word
from .scpi import Argument, ScpiError
from .signals import Output, Shape
from .tektronix_afg import BasicAfg

_MAGIC = b"TEKAFG30K".ljust(16, b"\0")
_VERSION = 20050114
_HEADER = struct.Struct("<16sIIi412xdd56x")
_FULL_SCALE = 32764
_POINTS = range(168, (16 << 20) + 1)
_LARGEST_PIECE_BYTES = 1048575
_DRIVE_BYTES = 128 << 20
_MOST_FILES = 256
_LOCKING_VPP = 0.5


@dataclasses.dataclass(frozen=True)
class _Waveform:
    shape: Shape
    span: float
    midpoint: float


def _read_tfwx(content: bytes) -> _Waveform:
    if len(content) < _HEADER.size:
        raise ScpiError(-250)
    magic, version, count, _, span, midpoint = _HEADER.unpack_from(content)
    is_whole = len(content) == _HEADER.size + 2 * count
    has_levels = 0 <= span < 1e6 and abs(midpoint) < 1e6
    if (magic, version) != (_MAGIC, _VERSION) or not is_whole or not has_levels:
        raise ScpiError(-250)
    if count not in _POINTS:
        raise ScpiError(-222)
    codes = np.frombuffer(content, "<i2", offset=_HEADER.size)
    return _Waveform(Shape(codes / np.float32(_FULL_SCALE)), span, midpoint)


class TektronixAfg31102(BasicAfg):
    def __init__(self, faults: Faults, optics: Optics) -> None:
        super().__init__(faults, optics)
        self._files: dict[str, bytes] = {}
        self._arriving: tuple[str, int, bytearray] | None = None
        self._waveforms: dict[str, _Waveform] = {}
        self._has_run = self._is_skewed = False
        self._left_at: float | None = None
        self._realigned_at: float | None = None
        self._add_file_commands()
        self._add_sequencer_commands()

    def _add_file_commands(self) -> None:
        self.declare("directory", "M:/")
        self.command(":DATA:FILE", self._receive_piece)
        self.command(
            ":MMEMory:CDIRectory", self._change_directory, lambda _: f'"{self.get("directory")}"'
        )
        self.command(":MMEMory:CATalog", query=self._catalogue)
        self.command(":MMEMory:DELete", lambda call: self._files.pop(self._file(call.argument)))
        self.command(":MMEMory:STORe:TRACe", self._store)
        self.command(":WLISt:WAVeform:IMPort", self._import)
        self.command(":WLISt:WAVeform:DELete", self._delete_waveform)
        self.command(":WLISt:WAVeform:LENGth", query=lambda c: len(self._listed(c.argument).shape))
        self.command(":WLISt:SIZE", query=lambda _: len(self._waveforms))

    def _add_sequencer_commands(self) -> None:
        control, element = ":SEQControl", ":SEQuence:ELEM[1]"
        for name in ("advanced", "running"):
            self.declare(name, False)
        self.declare("element", None)
        self.command(f"{control}:STATe", self._switch_mode, lambda _: self.get("advanced"))
        self.command(f"{control}:RSTATe", query=lambda _: self.get("running"))
        self.command(f"{control}:RMODe", self._set_run_mode, lambda _: "CONT")
        self.action(f"{control}:RUN[:IMMediate]", self._start)
        self.action(f"{control}:STOP[:IMMediate]", lambda: self.put("running", False))
        self.setting("rate", f"{control}:SRATe", Number((1e-6, 1e9)), 250e6)
        self.setting("scale", f"{control}:SOURce#:SCALe", Number((0, 1000)), 100.0)
        self.setting("shift", f"{control}:SOURce#:OFFSet", Number((-5, 5)), 0.0)
        self.setting("marker", f"{element}:MARKer:STATe", bool, False)
        self.command(
            f"{element}:WAVeform#",
            self._assign,
            lambda c: f'"{self.get("element", c.channel) or ""}"',
        )
        self.inert(":SEQuence:LENGth", Number((0, 1), round), 1)

    def output(self, channel: int) -> Output:
        basic = super().output(channel)
        if not self.get("running"):
            # A stopped sequencer lets the Basic-mode signal out.
            return basic
        waveform = self._element(channel)
        if waveform is None:
            return dataclasses.replace(basic, gain=0.0, offset=0.0)
        per_volt = self.shown_per_volt(channel)
        scale = self.get("scale", channel) / 100 / per_volt
        is_locked = self.get("vpp", channel) <= _LOCKING_VPP
        return Output(
            waveform.shape,
            len(waveform.shape) / self.get("rate"),
            basic.gain if is_locked else math.copysign(waveform.span * scale / 2, basic.gain),
            waveform.midpoint * scale + self.get("shift", channel) / per_volt,
            basic.rails,
            delay_s=SKEW_S if channel == 2 and self._is_skewed else 0.0,
        )

    def sync_instant_s(self) -> float | None:
        return None if self.get("running") and not self.get("marker") else 0.0

    def _element(self, channel: int) -> _Waveform | None:
        return self._waveforms.get(self.get("element", channel))

    def _require_advanced(self) -> None:
        if not self.get("advanced"):
            raise ScpiError(-221)

    def _has_settled(self, since: float | None) -> bool:
        wait_s = self.faults.waits.mode_switch_s if "slow-mode-switch" in self.faults else 0
        return since is not None and time.monotonic() - since >= wait_s

    def _switch_mode(self, call: Call) -> None:
        advanced = self.convert(bool, call)
        if advanced == self.get("advanced"):
            return
        self.put("advanced", advanced)
        self.put("running", False)
        if advanced:
            self._realigned_at = time.monotonic() if self._has_settled(self._left_at) else None
        else:
            self._left_at = time.monotonic()

    def _set_run_mode(self, call: Call) -> None:
        self._require_advanced()
        if word(call.argument, "CONTinuous|TRIGgered|GATed|SEQuence") != "CONTinuous":
            raise ScpiError(-221)  # these need a licence
        self._forget(*self._waveforms)

    def _start(self) -> None:
        self._require_advanced()
        if not self._element(1) and not self._element(2):
            raise ScpiError(-221)
        if self._is_skewed and self._has_settled(self._realigned_at):
            self._is_skewed = False
        self._has_run = True
        self.put("running", True)

    def _assign(self, call: Call) -> None:
        self._require_advanced()
        waveform, other = self._listed(call.argument), self._element(3 - call.channel)
        if other and len(other.shape) != len(waveform.shape):
            raise ScpiError(-221)
        self.put("element", self._path(call.argument), call.channel)
        # From the second load on, only leaving the mode and entering it again aligns the channels.
        self._is_skewed = self._has_run
        self._left_at = self._realigned_at = None

    def _listed(self, argument: Argument) -> _Waveform:
        if self._path(argument) not in self._waveforms:
            raise ScpiError(-256)
        return self._waveforms[self._path(argument)]

    def _import(self, call: Call) -> None:
        self._require_advanced()
        path = self._file(call.argument)
        waveform = _read_tfwx(self._files[path])
        others = [len(each.shape) for name, each in self._waveforms.items() if name != path]
        if sum(others) + len(waveform.shape) > 2 * _POINTS[-1] or len(others) >= _MOST_FILES:
            raise ScpiError(-225)
        self._waveforms[path] = waveform

    def _delete_waveform(self, call: Call) -> None:
        self._require_advanced()
        if matching_word(call.argument, "ALL"):
            self._forget(*self._waveforms)
        else:
            self._listed(call.argument)
            self._forget(self._path(call.argument))

    def _forget(self, *paths: str) -> None:
        self.put("running", False)
        for path in paths:
            del self._waveforms[path]
        for channel in (1, 2):
            if not self._element(channel):
                self.put("element", None, channel)

    def _path(self, argument: Argument) -> str:
        name = quoted(argument)
        path = name if ":" in name else self.get("directory") + name
        if not re.fullmatch(r"[MUP]:/[\w\-.]{1,64}", path, re.ASCII):
            raise ScpiError(-257)
        return path

    def _file(self, argument: Argument) -> str:
        if self._path(argument) not in self._files:
            raise ScpiError(-256)
        return self._path(argument)

    def _change_directory(self, call: Call) -> None:
        drive = quoted(call.argument).rstrip("/")
        if drive not in ("M:", "P:"):
            raise ScpiError(-256)
        self.put("directory", f"{drive}/")

    def _catalogue(self, _: Call) -> str:
        used = sum(map(len, self._files.values()))
        here = [path for path in self._files if path.startswith(self.get("directory"))]
        entries = (f'"{path[3:]},,{len(self._files[path])}"' for path in here)
        return ",".join((str(used), str(_DRIVE_BYTES - used), *entries))

    def _require_space(self, path: str, size: int) -> None:
        others = [len(content) for name, content in self._files.items() if name != path]
        is_full = sum(others) + size > _DRIVE_BYTES or len(others) >= _MOST_FILES
        # P: is read-only, and nothing is plugged into U:.
        if is_full or not path.startswith("M:") or "memory-full" in self.faults:
            raise ScpiError(-250)

    def _receive_piece(self, call: Call) -> None:
        name, size, data = call.exactly(3)
        path, total, piece = self._path(name), round(number(size)), payload(data)
        arriving, self._arriving = self._arriving, None
        content = arriving[2] if arriving and arriving[:2] == (path, total) else bytearray()
        if len(piece) > _LARGEST_PIECE_BYTES or len(content) + len(piece) > total:
            raise ScpiError(-223)
        self._require_space(path, total)
        content += piece
        if len(content) == total:
            self._files[path] = bytes(content)
        else:
            self._arriving = (path, total, content)

    def _store(self, call: Call) -> None:
        """The file takes its span and midpoint from the Basic-mode levels of that channel."""
        name, file = call.exactly(2)
        channel, path = self.memory_number(name), self._path(file)
        codes = np.rint(self.edit_memory[channel].points.clip(-1, 1) * _FULL_SCALE).astype("<i2")
        levels = (
            self.get(each, channel) * self.shown_per_volt(channel) for each in ("vpp", "offset")
        )
        content = _HEADER.pack(_MAGIC, _VERSION, len(codes), 0, *levels) + codes.tobytes()
        self._require_space(path, len(content))
        self._files[path] = content
