"""Which files are channels of one capture, and which are separate captures."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import VlcError
from ..files import PathLike
from ._channel_names import input_number
from ._folders import captures_in
from ._formats import SIGMF_PAIR, CaptureFile, Request, file_status, identify_file, read_file

# Group 1 is the part of a file's name that differs between the channels of a capture.
_CHANNEL_MARKS = (
    re.compile(r".*(?<![a-z])(ch(?:an|annel)?[ _-]?(\d{1,2}))(?!\d).*", re.I),  # F0000CH1
    re.compile(r".*[a-z](CH(\d))(?!\d).*"),  # runCH1
    re.compile(r"(c(\d))(?!\d).*", re.I),  # C1Trace00000
    re.compile(r".*[ _-](c(\d))(?:[ _-].*)?", re.I),  # run_C1
    re.compile(r"scope_\d+_((\d))", re.I),  # scope_10_1
)
# Tektronix stamps each channel's file with the millisecond in which it was written.
_TIME_STAMP = re.compile(r"_\d{17}$")
_RENAME = "name the files like run1_CH1, run1_CH2, run2_CH1, run2_CH2"


class Hint(NamedTuple):
    """What a file's name says: the capture it belongs to, and its channel."""

    capture: str
    number: int


class _File(NamedTuple):
    file: CaptureFile
    # The oscilloscope input of each channel that is not digital, where the file tells it.
    inputs: tuple[int | None, ...]
    hint: Hint | None

    @property
    def path(self) -> str:
        return self.file.path


def channel_in_file_name(path: str) -> Hint | None:
    stem = Path(path).stem
    for mark in _CHANNEL_MARKS:
        if match := mark.fullmatch(stem):
            rest = f"{stem[: match.start(1)]}*{stem[match.end(1) :]}".casefold()
            return Hint(os.path.join(os.path.dirname(os.path.abspath(path)), rest), int(match[2]))
    return None


def find_captures(
    paths: PathLike | Sequence[PathLike], request: Request
) -> list[list[CaptureFile]]:
    """The files of each capture. A folder is sorted out by itself, and so are the named files."""
    named: list[CaptureFile] = []
    batches: list[list[CaptureFile]] = []
    for path in map(os.fsdecode, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if os.path.isdir(path):
            batches.append(captures_in(path))
            continue
        file = identify_file(path)
        if not named:
            batches.append(named)
        # A shell pattern gives both files of a SigMF pair.
        if file.format is not SIGMF_PAIR or file not in named:
            named.append(file)
    files = [file for batch in batches for file in batch]
    _require_distinct(files)
    if request.variable is not None and not any(file.format.has_variables for file in files):
        raise VlcError(
            f"{files[0].path} has no named arrays, as .mat, .npz and .h5 files do; leave out "
            "--variable, and choose channels with --channels"
        )
    if len(files) == 1:
        return [files]
    captures = [
        capture
        for batch in batches
        for capture in _group([_look_into(file, request) for file in batch], batch is not named)
    ]
    return [[each.file for each in capture] for capture in _in_one_channel_order(captures)]


def _require_distinct(files: list[CaptureFile]) -> None:
    if not files:
        raise VlcError("no capture file was given; name at least one")
    seen: dict[tuple[int, int], str] = {}
    for file in files:
        status = file_status(file.path)
        if (identity := (status.st_dev, status.st_ino)) in seen:
            raise VlcError(
                f"{seen[identity]} and {file.path} are the same file; give each file once"
            )
        seen[identity] = file.path


def _look_into(file: CaptureFile, request: Request) -> _File:
    inputs = tuple(
        input_number(trace.channel.name) if trace.is_named else None
        for trace in read_file(file, request, names_only=True)[0]
        if trace.channel.kind != "digital"
    )
    return _File(file, inputs, channel_in_file_name(file.path) if len(inputs) <= 1 else None)


def _group(files: list[_File], is_folder: bool) -> list[list[_File]]:
    if is_folder:
        _require_one_copy(files)
    by_name: dict[str, list[_File]] = {}
    for each in files:
        by_name.setdefault(each.hint.capture if each.hint else each.path, []).append(each)
    groups = list(by_name.values())
    if len(groups) == 1:
        return groups
    hints = [each.hint for each in files if each.hint]
    if len(hints) == len(files):
        return _group_hinted(groups, hints)
    if len(groups) < len(files) and (is_folder or not _are_distinct_inputs(files)):
        return groups
    return _group_by_content(files, is_folder)


def _group_hinted(groups: list[list[_File]], hints: list[Hint]) -> list[list[_File]]:
    """Files that all have a channel in their names, and differ in the rest of them too."""
    files = [each for group in groups for each in group]
    stems = {_TIME_STAMP.sub("", hint.capture) for hint in hints}
    if len({hint.number for hint in hints}) == len(hints):
        if len(stems) > 1 and _are_numbered_alike(list(stems)):
            raise _ambiguous(files, "their names show different captures and different channels")
        return [files]
    if len(groups) == len(files) and len(stems) < len(files):
        stamped: dict[str, list[_File]] = {}
        for each, hint in zip(files, hints, strict=True):
            stamped.setdefault(_TIME_STAMP.sub("", hint.capture), []).append(each)
        if all(len(set(_numbers(group))) == len(group) for group in stamped.values()):
            return list(stamped.values())
    return groups


def _group_by_content(files: list[_File], is_folder: bool) -> list[list[_File]]:
    separate = [[each] for each in files]
    if _are_distinct_inputs(files):
        return [files]
    if any(len(each.inputs) > 1 for each in files):
        return separate
    inputs = [each.inputs[0] if each.inputs else None for each in files]
    if None in inputs:
        if is_folder:
            raise _ambiguous(files, "each holds one channel, and nothing says which")
        return [files]
    period = len(set(inputs))
    if period == 1:
        # left.isf and right.isf may both be input 1, of two oscilloscopes.
        is_series = is_folder or _are_numbered_alike([each.path for each in files])
        return separate if is_series else [files]
    if inputs == inputs[:period] * (len(inputs) // period):
        return [files[first : first + period] for first in range(0, len(files), period)]
    if is_folder or _are_numbered_alike([each.path for each in files]):
        raise _ambiguous(files, "their channels do not repeat in a regular order")
    return [files]


def _are_distinct_inputs(files: list[_File]) -> bool:
    inputs = [number for each in files for number in each.inputs]
    return None not in inputs and len(set(inputs)) == len(inputs)


def _are_numbered_alike(paths: list[str]) -> bool:
    return len({re.sub(r"\d+", "0", path) for path in paths}) == 1


def _ambiguous(files: list[_File], reason: str) -> VlcError:
    listed = ", ".join([each.path for each in files[:4]] + ["..."] * (len(files) > 4))
    return VlcError(
        f"{listed} could be channels of one capture or separate captures: {reason}; {_RENAME}, "
        "with the same channel in each if they are separate"
    )


def _require_one_copy(files: list[_File]) -> None:
    """A capture saved in two formats would have its bits counted twice."""
    seen: dict[str, _File] = {}
    for each in files:
        other = seen.setdefault(Path(each.path).stem.casefold(), each)
        if other is not each:
            raise VlcError(
                f"{other.path} and {each.path} may be one capture saved twice; name the files of "
                f"one format, as in *{Path(other.path).suffix}"
            )


def _numbers(capture: list[_File]) -> list[int]:
    return [each.hint.number for each in capture if each.hint]


def _in_one_channel_order(captures: list[list[_File]]) -> list[list[_File]]:
    """Captures whose files are named by channel must have the same ones, as in the first."""
    hinted = [capture for capture in captures if len(_numbers(capture)) == len(capture)]
    for capture in hinted:
        order, numbers = _numbers(hinted[0]), _numbers(capture)
        if len(set(numbers)) < len(numbers):
            raise VlcError(
                f"{', '.join(each.path for each in capture)} have one channel twice; "
                "give each channel of a capture once"
            )
        if sorted(numbers) != sorted(order):
            raise VlcError(
                f"the capture of {hinted[0][0].path} has files for channels {order} but that of "
                f"{capture[0].path} for {numbers}; add the missing file, leave that capture out, "
                f"or {_RENAME}"
            )
        capture[:] = [capture[numbers.index(number)] for number in order]
    return captures
