"""The kinds of value that commands take."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable, Sequence

from .scpi import Argument, ScpiError, spellings

INFINITY = 9.9e37

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_UNITS = {
    **dict.fromkeys(("", "V", "VPP", "HZ", "S", "OHM", "DEG", "RAD", "PCT"), 1.0),
    **dict.fromkeys(("MV", "MVPP", "MS"), 1e-3),
    **{"US": 1e-6, "NS": 1e-9, "KHZ": 1e3, "KOHM": 1e3, "MHZ": 1e6, "GHZ": 1e9},
}
_spellings = functools.cache(spellings)


@dataclasses.dataclass(frozen=True)
class Number:
    """Limits that depend on other settings are a function of the channel."""

    limits: tuple[float, float] | Callable[[int], tuple[float, float]]
    coerce: Callable[[float], float] = float

    def limits_of(self, channel: int) -> tuple[float, float]:
        return self.limits(channel) if callable(self.limits) else self.limits


class Word(str):
    """A mnemonic as the manual spells it, which a reply gives in its short or long form."""


# `bool` is a switch, and a string holds the choices, as in "NORMal|STEP|OFF".
Kind = Number | type[bool] | str


def text(argument: Argument) -> str:
    if isinstance(argument, bytes):
        raise ScpiError(-104)
    return argument


def unquoted(argument: Argument) -> str:
    return text(argument).strip("\"'")


def quoted(argument: Argument) -> str:
    """The content of a string that must have its quotes."""
    if text(argument)[0] not in "\"'":
        raise ScpiError(-104)
    return unquoted(argument)


def payload(argument: Argument) -> bytes:
    if not isinstance(argument, bytes):
        raise ScpiError(-104)
    return argument


def matching_word(argument: Argument, choices: str, any_length: bool = False) -> Word | None:
    for choice in choices.split("|"):
        # A choice that ends in a digit, like CHANnel1, keeps it in both forms.
        if _spellings(choice, any_length).fullmatch(text(argument).upper()):
            return Word(choice)
    return None


def word(argument: Argument, choices: str, any_length: bool = False) -> Word:
    found = matching_word(argument, choices, any_length)
    if found is None:
        raise ScpiError(-224)
    return found


def number(argument: Argument) -> float:
    found = _NUMBER.fullmatch(text(argument).upper())
    if not found:
        raise ScpiError(-104)
    if found[2] not in _UNITS:
        raise ScpiError(-131)
    return max(-INFINITY, min(float(found[1]) * _UNITS[found[2]], INFINITY))


def switch(argument: Argument) -> bool:
    named = matching_word(argument, "ON|OFF")
    return named == "ON" if named else round(number(argument)) != 0


def nearest(steps: Sequence[float]) -> Callable[[float], float]:
    return lambda value: min(steps, key=lambda step: abs(math.log(step / value)))


def decades(mantissas: Sequence[float], first: int, last: int) -> list[float]:
    return [float(f"{each}e{power}") for power in range(first, last + 1) for each in mantissas]
