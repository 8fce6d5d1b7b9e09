"""Telling the captures in a folder from whatever else was saved with them."""

import os
from contextlib import suppress

from ..errors import VlcError
from ._channel_names import natural_order
from ._csv_rows import find_delimiter
from ._formats import (
    PLAIN_CSV,
    RAW,
    SIGMF_PAIR,
    SIGNED_SUFFIXES,
    CaptureFile,
    file_status,
    format_of,
    identify_file,
    read_head,
)
from ._sigmf import DATA_SUFFIX, META_SUFFIX
from ._text import is_text, split_head

_CAPTURE_SUFFIXES = (*SIGNED_SUFFIXES, DATA_SUFFIX, ".bin", ".csv", ".tsv", ".dat", ".raw", ".f32")
_OTHER_SUFFIXES = (
    *(".png", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".svg", ".eps", ".fig"),
    *(".set", ".scp", ".stp", ".lss", ".xml", ".ini", ".cfg", ".arb", ".tfw", ".tfwx"),
    *(".json", ".jsonl", ".toml", ".yml", ".yaml", ".grc", ".py", ".m", ".ipynb", ".log"),
    *(".md", ".pdf", ".html", ".doc", ".docx", ".xls", ".xlsx", ".ods", ".pptx", ".db", ".lnk"),
)
_OTHER_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF", b"PK\3\4")
_MIN_TABLE_ROWS = 8


def captures_in(folder: str) -> list[CaptureFile]:
    """In natural order. A file that may be a damaged capture is refused, never skipped."""
    try:
        names = sorted(os.listdir(folder), key=lambda name: (natural_order(name), name))
    except OSError as error:
        raise VlcError(f"cannot read {folder}: {error.strerror}; check its permissions") from error
    paths = [os.path.join(folder, name) for name in names if not name.startswith((".", "~$"))]
    # SigMF metadata may claim a data file of any name.
    files = {path: identify_file(path) for path in paths if path.lower().endswith(META_SUFFIX)}
    claimed = {part for file in files.values() for part in file.parts}
    for path in paths:
        if path not in claimed and not os.path.isdir(path) and _may_be_capture(path):
            try:
                files[path] = identify_file(path)
            except VlcError as error:
                raise VlcError(f"{error}. If it is no capture, move it out of the folder") from None
    if not files:
        inner = next((path for path in paths if os.path.isdir(path)), None)
        remedy = f"name the folders in it, such as {inner}" if inner else "check the folder's name"
        raise VlcError(f"{folder} holds no capture file; {remedy}")
    return [files[path] for path in paths if path in files]


def _may_be_capture(path: str) -> bool:
    name = path.lower()
    if name.endswith(_CAPTURE_SUFFIXES):
        return True
    if name.endswith(_OTHER_SUFFIXES):
        with suppress(VlcError):
            found = format_of(path, read_head(path)) if os.path.isfile(path) else None
            return found not in (None, PLAIN_CSV, RAW, SIGMF_PAIR)
        return False
    file_status(path)
    if not os.path.isfile(path):
        return False
    head = read_head(path)
    found = format_of(path, head)
    if found is PLAIN_CSV:
        return _is_more_than_notes(head)
    is_other = is_text(head) or head.startswith(_OTHER_SIGNATURES)
    return found is not None or not (is_other or (name.endswith(".txt") and b"\0" not in head))


def _is_more_than_notes(head: bytes) -> bool:
    """Notes and listings of settings may have a few lines that start with a number."""
    text = split_head(head)
    lines = [line for line in text.lines[text.first : text.first + 200] if line.strip()]
    numeric = sum(find_delimiter(line) is not None for line in lines)
    return numeric >= _MIN_TABLE_ROWS or (numeric == len(lines) and text.width != 1)
