"""Zip archives, for the formats that come in one."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import VlcError
from ._binary import cut_short, damaged
from ._source import Source

MAX_DEFLATE_RATIO = 1032
_MAX_MEMBERS = 10_000
_RATIOS = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: MAX_DEFLATE_RATIO}
# What zipfile raises for damage. Its OSError comes from seeking to a negative offset.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError),
    *(ValueError, RuntimeError, OverflowError),
)


def first_member_name(head: bytes) -> bytes:
    """Empty for anything but a zip archive."""
    if head[:4] != b"PK\3\4":
        return b""
    return head[30 : 30 + int.from_bytes(head[26:28], "little")]


@contextmanager
def open_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    """An archive whose members' stated sizes are possible."""
    try:
        with zipfile.ZipFile(source.file) as archive:
            _require_sound_members(archive.infolist(), source.size)
            yield archive
    except VlcError:
        raise
    except _DAMAGE as error:
        raise cut_short(f"the zip archive cannot be unpacked ({str(error)[:100]})") from None


def _require_sound_members(members: list[zipfile.ZipInfo], size: int) -> None:
    if len(members) > _MAX_MEMBERS or sum(member.compress_size for member in members) > size:
        raise damaged(f"the archive lists {len(members)} members, more than it can hold")
    for member in members:
        if member.compress_type not in _RATIOS or member.flag_bits & 1:
            raise VlcError(
                f"{member.filename!r} is encrypted or packed by an unusual method; "
                "save it stored or deflated"
            )
        if member.file_size > member.compress_size * _RATIOS[member.compress_type]:
            raise damaged(
                f"{member.filename!r} claims {member.file_size} bytes from {member.compress_size}"
            )
