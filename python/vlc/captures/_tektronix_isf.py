"""Tektronix .isf files: a preamble of settings, then the curve of one channel."""

import io
import math
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ._binary import SAVE_AGAIN, Scale, checked_timing, damaged, read_exactly, read_volts
from ._model import Channel, Kind, Segments, Trace
from ._source import Source
from ._text_numbers import is_surely_whole
from ._units import seconds_per, to_volts, volts_per

# As in SCPI manuals, the capitals are the short form.
_KEYS = (
    *("BYT_Nr", "BN_Fmt", "BYT_Or", "ENCdg", "NR_Pt", "PT_Fmt", "PT_Off", "WFId", "WFMTYPe"),
    *("XINcr", "XZEro", "XUNit", "YMUlt", "YOFf", "YZEro", "YUNit", "DOMain"),
)
_PREAMBLE_START = re.compile(rb"\s*(:?WFM[PO]\w*:|[:\w]+ [ -~\r\n]*?\b(BYT_[NO]R?|NR_PT?) )", re.I)
_SETTING = re.compile(rb'[\s;]*([:\w]+)[ \t]+((?:"[^"]*"|[^";\r\n])*)(?=[;\r\n])')
_CURVE = re.compile(rb"[\s;]*:?CURVE?\b\s*", re.I)
_WIDTHS = {"RI": (1, 2, 4, 8), "RP": (1, 2, 4, 8), "FP": (4, 8)}
_NUMPY_KINDS = {"RI": "i", "RP": "u", "FP": "f"}


class _Preamble:
    """The settings before the curve, by their long names."""

    def __init__(self, head: bytes) -> None:
        self._values: dict[str, list[str]] = {}
        position = 0
        while not (curve := _CURVE.match(head, position)):
            setting = _SETTING.match(head, position)
            if not setting:
                raise damaged(f"the preamble breaks off at byte {position}, before :CURVE")
            word = setting[1].decode().rpartition(":")[2]
            if key := _long_form(word, _KEYS):
                value = setting[2].decode("latin-1").strip().strip('"')
                self._values.setdefault(key, []).append(value)
            position = setting.end()
        self.curve_offset = curve.end()

    def text(self, key: str) -> str:
        return self._values.get(key, [""])[-1]

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and key not in self._values:
            return default
        try:
            found = {float(value) for value in self._all(key)}
        except ValueError:
            found = set()
        if len(found) != 1 or not math.isfinite(min(found)):
            raise self.unusable(key, "one number")
        return found.pop()

    def choice(self, key: str, *choices: str) -> str:
        found = {_long_form(value, choices) for value in self._all(key)}
        if len(found) != 1 or "" in found:
            raise self.unusable(key, " or ".join(choices).upper())
        return found.pop()

    def unusable(self, key: str, expected: str) -> VlcError:
        given = " and ".join(repr(value[:40]) for value in self._all(key)[:4]) or "missing"
        return damaged(f"{key} in the preamble is {given} but should be {expected}")

    def _all(self, key: str) -> list[str]:
        return self._values.get(key, [])


def _long_form(word: str, mnemonics: tuple[str, ...]) -> str:
    word = word.upper()
    for mnemonic in mnemonics:
        short = re.sub("[a-z]", "", mnemonic)
        if word.startswith(short) and mnemonic.upper().startswith(word):
            return mnemonic.upper()
    return ""


def recognises(head: bytes) -> bool:
    return _PREAMBLE_START.match(head[:4096]) is not None


def read(source: Source) -> Segments:
    file, preamble = source.file, _Preamble(source.head)
    name = preamble.text("WFID").partition(",")[0].strip() or "unnamed"
    kind, timing = _kind(preamble, name), _timing(preamble)
    points = preamble.number("NR_PT")
    if points < 1 or not points.is_integer():
        raise preamble.unusable("NR_PT", "a positive whole number")
    file.seek(preamble.curve_offset)
    if preamble.choice("ENCDG", "BINary", "ASCii") == "ASCII":
        volts = to_volts(_read_ascii_curve(file, int(points)), *_scale(preamble))
    else:
        volts = _read_binary_curve(source, int(points), _code_type(preamble), _scale(preamble))
    return [[Trace(Channel(name, kind, volts), *timing)]]


def _kind(preamble: _Preamble, name: str) -> Kind:
    if preamble.choice("PT_FMT", "Y", "ENVelope") == "ENVELOPE":
        return "envelope"
    if preamble.text("WFMTYPE").upper().startswith("DIG") or re.fullmatch(r"D\d+", name):
        return "digital"
    return "analog"


def _timing(preamble: _Preamble) -> tuple[float | None, float]:
    unit, domain = preamble.text("XUNIT") or "s", preamble.text("DOMAIN") or "TIME"
    seconds = seconds_per(unit)
    if seconds is None or not domain.upper().startswith("TIM"):
        raise VlcError(
            f"the curve is not a signal against time (XUNIT {unit!r}, DOMAIN {domain!r}); "
            "save the input channel itself"
        )
    interval = preamble.number("XINCR", 0.0)
    start_time = preamble.number("XZERO", 0.0) - preamble.number("PT_OFF", 0.0) * interval
    return checked_timing(interval * seconds, start_time * seconds, "the preamble")


def _code_type(preamble: _Preamble) -> np.dtype[Any]:
    form, width = preamble.choice("BN_FMT", *_WIDTHS), preamble.number("BYT_NR")
    if width not in _WIDTHS[form]:
        raise preamble.unusable("BYT_NR", f"one of {_WIDTHS[form]} for BN_FMT {form}")
    order = "<" if width == 1 or preamble.choice("BYT_OR", "MSB", "LSB") == "LSB" else ">"
    return np.dtype(f"{order}{_NUMPY_KINDS[form]}{int(width)}")


def _read_binary_curve(
    source: Source, points: int, dtype: np.dtype[Any], scale: Scale
) -> NDArray[np.float32]:
    file = source.file
    where = f"the curve at byte {file.tell()}"
    mark = re.fullmatch(rb"#([1-9])", read_exactly(file, 2, "the curve"))
    digits = read_exactly(file, int(mark[1]), "the curve's byte count") if mark else b""
    if not digits.isdigit():
        raise damaged(f"{where} does not start with # and a byte count")
    if int(digits) != points * dtype.itemsize:
        raise damaged(
            f"{where} states {int(digits)} bytes but the preamble states {points} points "
            f"of {dtype.itemsize} bytes"
        )
    (volts,) = read_volts(source, dtype, points, [scale], "the curve")
    end = file.tell()
    # Peak-detect mode appends a second record. Anything else means that bytes were inserted.
    rest = file.read(4096).lstrip(b"; \r\n\0")
    if rest and not recognises(rest):
        raise damaged(f"unexpected data follows the end of the curve at byte {end}")
    return volts


def _read_ascii_curve(file: BinaryIO, points: int) -> NDArray[np.float64]:
    where = f"the ASCII curve at byte {file.tell()}"
    line = file.readline()
    curve = line.partition(b";")[0].strip(b", \r\n")
    count = curve.count(b",") + 1 if curve else 0
    if count != points:
        raise damaged(f"{where} has {count} values but the preamble states {points}")
    *earlier, last = curve[-4096:].decode("latin-1").split(",")
    if line.endswith(curve) and not is_surely_whole(last, earlier):
        raise VlcError(
            f"{where} has no line end, so its last value may be cut short; {SAVE_AGAIN}, "
            "or add a line end if it is complete"
        )
    try:
        codes = np.loadtxt(io.BytesIO(curve.replace(b",", b"\n")), comments=None, ndmin=2)
    except ValueError as error:
        raise damaged(f"{where} holds something other than numbers ({error})") from None
    if codes.shape != (points, 1):
        raise damaged(f"{where} does not have one number between each pair of commas")
    return codes[:, 0]


def _scale(preamble: _Preamble) -> Scale:
    unit = volts_per(preamble.text("YUNIT")) or 1.0
    gain = preamble.number("YMULT") * unit
    if gain == 0:
        raise preamble.unusable("YMULT", "a number other than zero")
    return Scale(gain, preamble.number("YZERO") * unit - preamble.number("YOFF") * gain)
