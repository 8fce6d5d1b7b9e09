"""The table of formats, and reading one file with the reader that its content calls for."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import VlcError
from . import (
    _hdf5,
    _keysight_bin,
    _lecroy_trc,
    _matlab_v5,
    _numpy_files,
    _plain_csv,
    _raw_float32,
    _rigol_csv,
    _siglent_csv,
    _sigmf,
    _tektronix_csv,
    _tektronix_isf,
    _tektronix_wfm,
    _wav,
)
from ._model import Segments
from ._source import MAX_FILE_BYTES, Source
from ._text import is_text

_HEAD_BYTES = 2**17


class Format(NamedTuple):
    description: str
    recognises: Callable[[bytes], bool]
    # Takes the file rewound. Its errors leave the file name out.
    read: Callable[[Source], Segments]
    has_variables: bool = False


class CaptureFile(NamedTuple):
    path: str
    format: Format
    # With the file that holds its samples, if that is another.
    parts: tuple[str, ...]
    size: int


class Request(NamedTuple):
    variable: str | None
    rate_is_given: bool


SIGMF_PAIR = Format("SigMF", _sigmf.recognises_metadata, _sigmf.read_pair)
RAW = Format("raw float32", _raw_float32.recognises, _raw_float32.read)
PLAIN_CSV = Format("Keysight or plain .csv", _plain_csv.recognises, _plain_csv.read)

# The first match wins, so the formats with no signature come last.
_FORMATS = (
    Format("Keysight/Agilent .bin", _keysight_bin.recognises, _keysight_bin.read),
    Format("Tektronix .isf", _tektronix_isf.recognises, _tektronix_isf.read),
    Format("Tektronix .wfm", _tektronix_wfm.recognises, _tektronix_wfm.read),
    Format("LeCroy .trc", _lecroy_trc.recognises, _lecroy_trc.read),
    Format(".h5 or MATLAB v7.3", _hdf5.recognises, _hdf5.read, has_variables=True),
    Format("MATLAB v5", _matlab_v5.recognises, _matlab_v5.read, has_variables=True),
    Format(".npy", _numpy_files.recognises_npy, _numpy_files.read_npy),
    Format(".npz", _numpy_files.recognises_npz, _numpy_files.read_npz, has_variables=True),
    Format("WAV", _wav.recognises, _wav.read),
    Format("SigMF archive", _sigmf.recognises_archive, _sigmf.read_archive),
    SIGMF_PAIR,
    Format("Siglent .csv", _siglent_csv.recognises, _siglent_csv.read),
    Format("Tektronix .csv", _tektronix_csv.recognises, _tektronix_csv.read),
    Format("Rigol .csv", _rigol_csv.recognises, _rigol_csv.read),
    PLAIN_CSV,
    RAW,
)
# A file so named that lacks its format's signature is damaged, however much it looks like floats.
SIGNED_SUFFIXES = (
    *(".isf", ".wfm", ".trc", ".h5", ".hdf5", ".mat", ".npy", ".npz", ".wav"),
    *(".sigmf", _sigmf.META_SUFFIX, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"),
)
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# Nothing in the content tells these from real float32.
_OTHER_RAW_SUFFIXES = (".cfile", ".cf32", ".fc32", ".c64", ".iq", ".f64", ".i16", ".s16", ".sc16")


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except VlcError as error:
        raise VlcError(f"{path}: {error}") from None
    except OSError as error:
        raise VlcError(
            f"cannot read {path}: {error.strerror}; check its permissions and its drive"
        ) from error
    except MemoryError:
        raise VlcError(f"{path} does not fit in memory; save a shorter record") from None


def file_status(path: str) -> os.stat_result:
    try:
        return os.stat(path)
    except OSError as error:
        raise VlcError(f"cannot read {path}: {error.strerror}; check the file name") from error
    except ValueError as error:
        raise VlcError(f"{path!r} cannot be a file name; check it") from error


def read_head(path: str) -> bytes:
    with _naming(path), open(path, "rb") as file:
        return file.read(_HEAD_BYTES)


def format_of(path: str, head: bytes) -> Format | None:
    found = next((each for each in _FORMATS if each.recognises(head)), None)
    not_raw = (*SIGNED_SUFFIXES, *_TEXT_SUFFIXES, *_OTHER_RAW_SUFFIXES)
    return None if found is RAW and path.lower().endswith(not_raw) else found


def identify_file(path: str) -> CaptureFile:
    """Refuses, without opening it, what cannot be a capture. SigMF goes by its metadata file."""
    size = _checked_size(path)
    if path.lower().endswith(_sigmf.DATA_SUFFIX):
        meta_path = _sigmf.partner(path, _sigmf.META_SUFFIX)
        if not os.path.exists(meta_path):
            raise VlcError(f"{path} cannot be read without {meta_path}; copy both files")
        return identify_file(meta_path)
    head = read_head(path)
    found = format_of(path, head)
    if found is None:
        start = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in head[:32])
        as_text = ", and no early line starts with a number" if is_text(head) else ""
        raise VlcError(
            f"{path}: not a supported capture format, or a damaged file (it starts with "
            f"{start!r}{as_text}); save it as one of: "
            + ", ".join(each.description for each in _FORMATS)
        )
    if found is SIGMF_PAIR:
        with _naming(path):
            data = _sigmf.data_path(path)
            if os.path.isfile(data):
                return CaptureFile(path, found, (path, data), size + os.path.getsize(data))
    return CaptureFile(path, found, (path,), size)


def _checked_size(path: str) -> int:
    status = file_status(path)
    if not stat.S_ISREG(status.st_mode):
        raise VlcError(f"{path} is not a regular file; save the capture to a file first")
    if status.st_size == 0:
        raise VlcError(f"{path} is empty; save or copy the capture again")
    if status.st_size > MAX_FILE_BYTES:
        raise VlcError(
            f"{path} has {status.st_size} bytes, over the limit of {MAX_FILE_BYTES // 2**30} GiB; "
            "save a shorter record, or one file per channel"
        )
    return status.st_size


def read_file(
    capture_file: CaptureFile,
    request: Request,
    advance: Callable[[int], None] = lambda _: None,
    names_only: bool = False,
) -> Segments:
    path, form = capture_file.path, capture_file.format
    head = read_head(path)
    variable = request.variable if form.has_variables else None
    with _naming(path), open(path, "rb") as file:
        if not form.recognises(head):
            raise VlcError("it changed while it was being read; wait until it is saved")
        return form.read(
            Source(path, file, head, variable, request.rate_is_given, names_only, advance)
        )
