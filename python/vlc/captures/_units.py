"""Units of time and amplitude as instruments and people spell them."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from ._model import OVER_RANGE

# Case is ignored: nobody saves a capture in megavolts or megaseconds.
_PREFIXES = {
    **dict.fromkeys(("p", "pico"), 1e-12),
    **dict.fromkeys(("n", "nano"), 1e-9),
    **dict.fromkeys(("u", "\N{GREEK SMALL LETTER MU}", "micro"), 1e-6),
    **dict.fromkeys(("m", "milli"), 1e-3),
    **dict.fromkeys(("k", "kilo"), 1e3),
    "": 1.0,
}


def seconds_per(unit: str) -> float | None:
    return _factor(unit, "s|secs?|seconds?")


def volts_per(unit: str) -> float | None:
    """Amperes count too: a current probe's readings serve a receiver as well as volts."""
    return _factor(unit, "v|volts?|a|amps?|amperes?")


def _factor(unit: str, spellings: str) -> float | None:
    plain = unicodedata.normalize("NFKC", unit).casefold().strip(" ()[]")
    match = re.fullmatch(f"({'|'.join(_PREFIXES)})(?:{spellings})", plain)
    return _PREFIXES[match[1]] if match else None


def to_volts(readings: NDArray[np.float64], gain: float, offset: float = 0) -> NDArray[np.float32]:
    """Scaled readings. Over-range marks are left unscaled so that they stay recognisable."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = np.where(np.abs(readings) > OVER_RANGE, readings, readings * gain + offset)
        return scaled.astype(np.float32)
