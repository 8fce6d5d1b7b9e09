"""Giving channels distinct names, and finding them by the names that people type."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..errors import VlcError

_CHANNEL_NUMBER = re.compile(r"(?:c|ch|chan|channel)?[ _]*0*([0-9]{1,9})")


def natural_order(name: str) -> list[tuple[str, int]]:
    """A sort key that puts run2 before run10."""
    return [
        (text, int(digits or -1))
        for text, digits in re.findall(r"([^0-9]*)([0-9]{0,30})", name.casefold())
    ]


def input_number(name: str) -> int | None:
    """2 for CH2, C2, Channel 2 or 2, and None for a name that is no oscilloscope input."""
    match = _CHANNEL_NUMBER.fullmatch(name.casefold())
    return int(match[1]) if match else None


def distinct_names(channels: Sequence[tuple[str, str]]) -> list[str]:
    """Names for (path, name) pairs; those that clash get their file's name in front."""
    paths = list(dict.fromkeys(path for path, _ in channels))
    uses = Counter(name.casefold() for _, name in channels)
    # Commas separate names on the command line.
    stems = {path: Path(path).stem.replace(",", "_") for path in paths}
    names = [
        f"{stems[path]}:{name}" if uses[name.casefold()] > 1 else name for path, name in channels
    ]
    if len({name.casefold() for name in names}) == len(names):
        return names
    names = [f"file{paths.index(path) + 1}:{name}" for path, name in channels]
    for (path, name), full_name in zip(channels, names, strict=True):
        if names.count(full_name) > 1:
            raise VlcError(f"{path} has two channels named {name!r}; give them different names")
    return names


def find_channels(wanted: Sequence[str], names: Sequence[str], source: str) -> list[int]:
    """The position in `names` of each wanted channel."""
    present = f"choose from: {', '.join(names)}"
    positions: list[int] = []
    for name in [wanted] if isinstance(wanted, str) else map(str, wanted):
        matches = _matches(name.strip(), names)
        if not matches:
            raise VlcError(f"{source}: no channel is named {name!r}; {present}")
        if len(matches) > 1:
            candidates = " or ".join(names[position] for position in matches)
            raise VlcError(f"{source}: channel {name!r} could be {candidates}; give the full name")
        if matches[0] in positions:
            raise VlcError(f"{source}: channel {names[matches[0]]} is chosen twice; name it once")
        positions += matches
    if not positions:
        raise VlcError(f"{source}: the list of channels is empty; {present}")
    return positions


def _matches(wanted: str, names: Sequence[str]) -> list[int]:
    exact = [n for n, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return exact or [
        n for n, name in enumerate(names) if _plain(name.rpartition(":")[2]) == _plain(wanted)
    ]


def _plain(name: str) -> str:
    number = _CHANNEL_NUMBER.fullmatch(name.casefold())
    return number[1] if number else name.casefold()
