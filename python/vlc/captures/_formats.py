"""The table of formats, and reading one file with the reader that its content calls for."""

import os
import stat
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from ..errors import VlcError
from . import _keysight_bin, _keysight_csv, _tektronix_isf
from ._model import Segments

MAX_FILE_BYTES = 2 * 2**30
_HEAD_BYTES = 2**17


class _Format(NamedTuple):
    description: str
    recognises: Callable[[bytes], bool]
    # Takes the file, rewound, and its first bytes. Its errors leave the file name out.
    read: Callable[[BinaryIO, bytes], Segments]


# The first match wins. The Keysight CSV row also takes plain tables, so it stays last.
_FORMATS = (
    _Format("Keysight/Agilent .bin", _keysight_bin.recognises, _keysight_bin.read),
    _Format("Tektronix .isf", _tektronix_isf.recognises, _tektronix_isf.read),
    _Format(
        "Keysight or plain .csv (first column titled 'x-axis' or 'time', or nothing but numbers)",
        _keysight_csv.recognises,
        _keysight_csv.read,
    ),
)


def identify_file(path: str) -> tuple[int, int]:
    """Device and inode of a file, refusing without opening it one that cannot be a capture."""
    try:
        status = os.stat(path)
    except OSError as error:
        raise VlcError(f"cannot read {path}: {error.strerror}; check the file name") from error
    except ValueError as error:
        raise VlcError(f"{path!r} cannot be a file name; check it") from error
    if stat.S_ISDIR(status.st_mode):
        raise VlcError(f"{path} is a directory; name the capture files in it")
    if not stat.S_ISREG(status.st_mode):
        raise VlcError(f"{path} is not a regular file; save the capture to a file first")
    if status.st_size == 0:
        raise VlcError(f"{path} is empty; save or copy the capture again")
    if status.st_size > MAX_FILE_BYTES:
        raise VlcError(
            f"{path} has {status.st_size} bytes, over the limit of {MAX_FILE_BYTES // 2**30} GiB; "
            "save a shorter record, or one file per channel"
        )
    return status.st_dev, status.st_ino


def read_file(path: str) -> Segments:
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
            file.seek(0)
            return _format_of(head).read(file, head)
    except VlcError as error:
        raise VlcError(f"{path}: {error}") from None
    except OSError as error:
        raise VlcError(
            f"cannot read {path}: {error.strerror}; check its permissions and its drive"
        ) from error
    except MemoryError:
        raise VlcError(f"{path} does not fit in memory; save a shorter record") from None


def _format_of(head: bytes) -> _Format:
    for candidate in _FORMATS:
        if candidate.recognises(head):
            return candidate
    start = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in head[:32])
    raise VlcError(
        f"not a supported capture format (it starts with {start!r}); "
        f"save it as one of: {', '.join(each.description for each in _FORMATS)}"
    )
