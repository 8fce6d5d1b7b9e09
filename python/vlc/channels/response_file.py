"""Impulse responses as CSV: a time column, then a column S<i>_D<j> for each path."""

import csv
import dataclasses
import functools
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..files import PathLike, atomic_write, check_format_version, read_text
from .impulse_response import MAX_TAPS, ImpulseResponse

FORMAT_VERSION = 1
_SIZE_LIMIT = 32 * 2**20
_MOST_DEVICES = 64
_PATH = re.compile(r"\bS(\d{1,4})_D(\d{1,4})\b", re.IGNORECASE)
_NOTE = re.compile(r"^\W*(format_version|includes_leds|valid_to_hz)\s*=\s*([\w.+-]+)", re.MULTILINE)
_SECONDS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "\N{GREEK SMALL LETTER MU}s": 1e-6,
    "ns": 1e-9,
    "ps": 1e-12,
}


def save_response(path: PathLike, response: ImpulseResponse, description: str) -> None:
    detectors, leds, count = response.taps.shape
    names = [f"S{led + 1}_D{detector + 1}" for led in range(leds) for detector in range(detectors)]
    notes = [
        description,
        f"format_version = {FORMAT_VERSION}",
        f"includes_leds = {str(response.includes_leds).lower()}",
        f"valid_to_hz = {response.valid_to_hz:.12g}",
    ]
    header = "".join(f"# {note}\n" for note in notes) + ",".join(["time_ns", *names])
    times = np.arange(count) * response.interval_s * 1e9
    table = np.column_stack([times, response.taps.transpose(2, 1, 0).reshape(count, -1)])
    with atomic_write(path) as file:
        np.savetxt(file, table, "%.10g", ",", header=header, comments="")


def load_response(
    path: str,
    detectors: Sequence[int] | None,
    leds: Sequence[int] | None,
    shape: tuple[int, int] | None,
) -> ImpulseResponse:
    """The named detectors and LEDs, counted from 1; by default the first that fill `shape`."""
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        raise VlcError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    whole, present = _cached(path, status.st_mtime_ns, status.st_size)
    rows, columns = shape or whole.taps.shape[:2]
    detectors, leds = detectors or range(1, rows + 1), leds or range(1, columns + 1)
    if shape and (len(detectors), len(leds)) != shape:
        raise VlcError(
            f"channel.response_detectors and channel.response_leds name {len(detectors)} and "
            f"{len(leds)}, but the channel has {rows} detectors and {columns} LEDs"
        )
    for detector in detectors:
        for led in leds:
            if (detector, led) not in present:
                raise VlcError(
                    f"{path} has no column S{led}_D{detector} among its {whole.taps.shape[1]} LEDs "
                    f"and {whole.taps.shape[0]} detectors; add it, or change [mimo], "
                    "channel.response_leds or channel.response_detectors"
                )
    return whole.picked([each - 1 for each in detectors], [each - 1 for each in leds])


@functools.lru_cache(maxsize=4)
def _cached(path: str, _modified: int, _size: int) -> tuple[ImpulseResponse, set[tuple[int, int]]]:
    text = unicodedata.normalize("NFKC", read_text(path, _SIZE_LIMIT))
    try:
        return _parse(text)
    except (VlcError, csv.Error) as error:
        raise VlcError(f"{path}: {error}") from None


def _parse(text: str) -> tuple[ImpulseResponse, set[tuple[int, int]]]:
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines) if _PATH.search(line)), None)
    if first is None:
        raise VlcError(
            "it is not an impulse-response file, whose columns are time_ns, S1_D1, S1_D2, ...; "
            "`gr_vlc train --save-channel FILE` makes one from a capture"
        )
    delimiter = max(",;\t|", key=lines[first].count)
    rows = [
        [cell.strip() for cell in row] for row in csv.reader(lines[first:], delimiter=delimiter)
    ]
    titles = rows[0]
    columns = [n for n, title in enumerate(titles) if _PATH.search(title)]
    paths = [_path_of(titles[n]) for n in columns]
    if not paths or len(set(paths)) < len(paths):
        raise VlcError(f"line {first + 1} must name the time, and each path once")
    numbered = [(first + n + 1, row) for n, row in enumerate(rows) if n and any(row)]
    has_units = numbered and not re.search(r"\d", "".join(numbered[0][1]))
    time, unit_s = _time_column(titles, numbered.pop(0)[1] if has_units else [])
    if not 2 <= len(numbered) <= MAX_TAPS:
        raise VlcError(f"it has {len(numbered)} rows of numbers; it needs 2 to {MAX_TAPS}")
    table = np.array(
        [_numbers(row, titles, [time, *columns], line, delimiter) for line, row in numbered]
    )

    taps = np.zeros((*np.max(paths, axis=0), len(table)))
    for (detector, led), column in zip(paths, table.T[1:], strict=True):
        taps[detector - 1, led - 1] = column
    response = ImpulseResponse(taps, _step(table[:, 0]) * unit_s)
    return _with_notes(response, dict(_NOTE.findall("\n".join(lines[:first])))), set(paths)


def _path_of(title: str) -> tuple[int, int]:
    match = _PATH.fullmatch(title)
    if not match or not all(1 <= int(each) <= _MOST_DEVICES for each in match.groups()):
        raise VlcError(
            f"the column {title!r:.40} is not named like S1_D2, from 1 to {_MOST_DEVICES}"
        )
    return int(match[2]), int(match[1])


def _time_column(titles: list[str], units: list[str]) -> tuple[int, float]:
    """The first column with a unit of time, and that unit in seconds."""
    for column, cells in enumerate(itertools.zip_longest(titles, units, fillvalue="")):
        words = re.findall(r"[^\W_]+", " ".join(cells).lower())
        if words and words[-1] in _SECONDS:
            return column, _SECONDS[words[-1]]
    raise VlcError("its time column is missing or has no unit; name it time_ns or time_s")


def _numbers(
    row: list[str], titles: list[str], columns: list[int], line: int, delimiter: str
) -> list[float]:
    if any(cell and not title for cell, title in itertools.zip_longest(row, titles)):
        raise VlcError(f"line {line} has a value in a column with no title; mend it")
    values = []
    for column in columns:
        cell = row[column] if column < len(row) else ""
        plain = cell if delimiter == "," else cell.replace(",", ".")
        try:
            value = float(plain.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise VlcError(
                f"line {line} has {cell!r:.40} under {titles[column]:.40}; give a finite number"
            )
        values.append(value)
    return values


def _step(times: NDArray[np.float64]) -> float:
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if not step > 0 or np.abs(np.diff(times) - step).max() > 0.2 * step:
        raise VlcError(
            "its times do not rise in equal steps; give every row, with zeros where dark"
        )
    return step


def _with_notes(response: ImpulseResponse, notes: dict[str, str]) -> ImpulseResponse:
    version = notes.get("format_version", str(FORMAT_VERSION))
    check_format_version(
        int(version) if re.fullmatch(r"[0-9]{1,9}", version) else version, FORMAT_VERSION
    )
    includes = notes.get("includes_leds", "false").lower()
    try:
        valid_to_hz = float(notes.get("valid_to_hz", math.inf))
    except ValueError:
        valid_to_hz = 0
    if includes not in ("true", "false") or not valid_to_hz > 0:
        raise VlcError("includes_leds must be true or false, and valid_to_hz a frequency")
    return dataclasses.replace(response, includes_leds=includes == "true", valid_to_hz=valid_to_hz)
