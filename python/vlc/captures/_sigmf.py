"""SigMF recordings: a .sigmf-meta and .sigmf-data pair, or an archive of such pairs."""

import gzip
import hashlib
import json
import os
import re
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..errors import VlcError
from ..files import check_format_version, text_encoding
from ._binary import (
    Readable,
    Scale,
    checked_scale,
    checked_timing,
    cut_short,
    damaged,
    full_scale,
    gather_volts,
    stored_blocks,
    take,
)
from ._channel_names import natural_order
from ._model import Channel, Segments, Trace
from ._source import MAX_CHANNELS, MAX_FILE_BYTES, Source
from ._zip import first_member_name, open_zip

META_SUFFIX, DATA_SUFFIX = ".sigmf-meta", ".sigmf-data"
_NEWEST_VLC_VERSION = 1
_MAX_META_BYTES = 64 * 2**20
_MAX_MEMBERS = 10_000
_PIECE_BYTES = 2**20
_GZIP = b"\x1f\x8b"
_DATATYPE = re.compile(r"r(?:([iu])(8)(?:_[lb]e)?|([iu](?=16|32)|f(?=32|64))(\d\d)_([lb])e)")


class _Member(NamedTuple):
    """A file on disk or in an archive."""

    name: str
    size: int
    open: Callable[[], AbstractContextManager[Readable]]


def _on_disk(path: str) -> _Member:
    def opened() -> IO[bytes]:
        return open(path, "rb")

    return _Member(Path(path).name, os.path.getsize(path), opened)


def recognises_metadata(head: bytes) -> bool:
    text = head.decode(text_encoding(head), errors="replace")
    return text.lstrip().startswith("{") and bool(re.search('"core:(datatype|sample_start)"', text))


def recognises_archive(head: bytes) -> bool:
    if head.startswith(_GZIP):
        with suppress(zlib.error):
            head = zlib.decompressobj(wbits=31).decompress(head, 2**16)
    is_archive = head[257:262] == b"ustar" or bool(first_member_name(head))
    return is_archive and any(suffix.encode() in head for suffix in (META_SUFFIX, DATA_SUFFIX))


def partner(path: str, suffix: str) -> str:
    """The other file of a pair, with its suffix in whichever case exists."""
    stem = os.path.splitext(path)[0]
    is_upper = not os.path.exists(stem + suffix) and os.path.exists(stem + suffix.upper())
    return stem + (suffix.upper() if is_upper else suffix)


def data_path(meta_path: str) -> str:
    """Where the samples of a metadata file should be."""
    usual = partner(meta_path, DATA_SUFFIX)
    if not os.path.exists(usual):
        member = _on_disk(meta_path)
        name = _load(member)["global"].get("core:dataset")
        # Only a file beside the metadata: a path could lead anywhere.
        if isinstance(name, str) and name == os.path.basename(name):
            return os.path.join(os.path.dirname(meta_path), name)
    return usual


def read_pair(source: Source) -> Segments:
    path = data_path(source.path)
    if not os.path.isfile(path):
        raise VlcError(f"its samples should be in {path!r}, which is missing; copy both files")
    meta = _on_disk(source.path)
    data = _on_disk(path)
    source.size += data.size
    return _read_recording(source, meta, data)


def read_archive(source: Source) -> Segments:
    if first_member_name(source.head):
        with open_zip(source) as zipped:
            members = [
                _Member(each.filename, each.file_size, partial(zipped.open, each))
                for each in zipped.infolist()
            ]
            return _read_members(source, members)
    try:
        with tarfile.open(fileobj=_Bounded(source), mode="r:") as archive:  # type: ignore[call-overload]
            members = [
                _Member(each.name, each.size, partial(archive.extractfile, each))
                for each in islice(archive, _MAX_MEMBERS + 1)
                if each.isreg() and not each.issparse()
            ]
            if len(archive.members) > _MAX_MEMBERS:
                raise damaged(f"the archive has over {_MAX_MEMBERS} members")
            archive.fileobj.require_end(archive.offset)
            return _read_members(source, members)
    except VlcError:
        raise
    except (
        tarfile.TarError,
        zlib.error,
        gzip.BadGzipFile,
        EOFError,
        ValueError,
        RecursionError,
    ) as error:
        raise cut_short(f"the archive cannot be unpacked ({str(error)[:100]})") from None


class _Bounded:
    """A tar file, gzipped or not, that refuses the reads and seeks a lying header asks for."""

    def __init__(self, source: Source) -> None:
        is_gzip = source.head.startswith(_GZIP)
        self._file: IO[bytes] | gzip.GzipFile = (
            gzip.GzipFile(fileobj=source.file, mode="rb") if is_gzip else source.file
        )
        self._limit = 4 * source.max_values if is_gzip else source.size

    def read(self, count: int) -> bytes:
        if not 0 <= count <= 2 * _PIECE_BYTES or self.tell() > self._limit:
            raise damaged(f"the archive has an oversized entry at byte {self.tell()}")
        return self._file.read(count)

    def seek(self, position: int) -> int:
        if not 0 <= position <= self._limit:
            raise cut_short(f"the archive claims to reach byte {position}")
        return self._file.seek(position)

    def tell(self) -> int:
        return self._file.tell()

    def require_end(self, position: int) -> None:
        """tarfile takes a cut or a damaged header for the end, and would hide what follows."""
        self.seek(position)
        pieces = iter(partial(self.read, _PIECE_BYTES), b"")
        if not next(pieces, b"").startswith(bytes(512)) or any(any(piece) for piece in pieces):
            raise cut_short(f"the archive breaks off at byte {position}")


def _read_members(source: Source, members: list[_Member]) -> Segments:
    # macOS adds a hidden twin of each file.
    by_name = {each.name: each for each in members if not Path(each.name).name.startswith("._")}
    stems = {
        os.path.splitext(name)[0] for name in by_name if name.endswith((META_SUFFIX, DATA_SUFFIX))
    }
    segments: Segments = []
    for stem in sorted(stems, key=natural_order):
        if stem + META_SUFFIX not in by_name or stem + DATA_SUFFIX not in by_name:
            raise cut_short(f"the archive has only one of the two files of {stem!r}")
        segments += _read_recording(
            source, by_name[stem + META_SUFFIX], by_name[stem + DATA_SUFFIX]
        )
    if len({tuple(trace.channel.name for trace in traces) for traces in segments}) != 1:
        raise VlcError(
            "the archive holds no recording, or recordings with different channels; "
            "unpack it and name those that you want"
        )
    return segments


def _load(meta: _Member) -> dict[str, Any]:
    if meta.size > _MAX_META_BYTES:
        raise damaged(f"the metadata has {meta.size} bytes")
    with meta.open() as stream:
        text = b"".join(iter(partial(stream.read, _PIECE_BYTES), b""))
    try:
        document = json.loads(text.decode(text_encoding(text), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise cut_short(f"the SigMF metadata is not JSON ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise damaged("the SigMF metadata has no 'global' object")
    return document


def _number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
        raise damaged(f"{key} is {value!r:.40}, not a number")
    return float(value)


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields.get(key, default), key)
    if value < 0 or not value.is_integer():
        raise damaged(f"{key} is {value:g}, not a count")
    return int(value)


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = document.get(key, [])
    if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
        raise damaged(f"{key!r} in the metadata is not a list of objects")
    return found


def _per_channel(fields: dict[str, Any], key: str, channels: int) -> list[Any] | None:
    values = fields.get(key)
    if values is not None and not (isinstance(values, list) and len(values) == channels):
        raise damaged(f"{key} does not have one value for each of {channels} channels")
    return values


def _sample_type(fields: dict[str, Any]) -> np.dtype[Any]:
    datatype = str(fields.get("core:datatype"))
    if datatype.startswith("c"):
        raise VlcError(
            f"its samples are complex ({datatype:.20}), and a photodiode's signal is real; "
            "save it with a real datatype such as rf32_le"
        )
    if not (match := _DATATYPE.fullmatch(datatype)):
        raise damaged(f"core:datatype is {datatype!r:.40}, which SigMF does not define")
    order = ">" if match[5] == "b" else "<"
    return np.dtype(f"{order}{match[1] or match[3]}{int(match[2] or match[4]) // 8}")


def _scales(fields: dict[str, Any], dtype: np.dtype[Any], channels: int) -> list[Scale]:
    gains = _per_channel(fields, "vlc:volts_per_code", channels)
    if gains is None:
        return [full_scale(dtype)] * channels
    offsets = _per_channel(fields, "vlc:offset_volts", channels) or [0] * channels
    return [
        checked_scale(
            _number(gain, "vlc:volts_per_code"), _number(offset, "vlc:offset_volts"), "the metadata"
        )
        for gain, offset in zip(gains, offsets, strict=True)
    ]


def _timing(fields: dict[str, Any]) -> tuple[float | None, float | None]:
    interval = start_time = None
    if "core:sample_rate" in fields:
        if (rate := _number(fields["core:sample_rate"], "core:sample_rate")) <= 0:
            raise damaged(f"core:sample_rate is {rate:g}")
        interval, _ = checked_timing(1 / rate, 0.0, "core:sample_rate")
    if "vlc:start_time" in fields:
        start_time = _number(fields["vlc:start_time"], "vlc:start_time")
    return interval, start_time


def _record_bounds(document: dict[str, Any], points: int) -> list[int]:
    """Each capture segment is a record, unless its global index shows that nothing was missed."""
    captures, notes = _objects(document, "captures"), _objects(document, "annotations")
    starts = [_count(each, "core:sample_start") for each in captures]
    offset = _count(document["global"], "core:offset")
    # Writers differ on whether indices include the offset.
    base = offset if min(starts, default=offset) >= offset else 0
    ends = [_count(each, "core:sample_start") + _count(each, "core:sample_count") for each in notes]
    if starts != sorted(set(starts)):
        raise damaged("the capture segments are not in order")
    if max(starts, default=0) - base >= points or max(ends, default=0) - offset > points:
        raise cut_short(f"the metadata describes more than the {points} samples there are")
    lags = [
        _count(each, "core:global_index") - start if "core:global_index" in each else None
        for each, start in zip(captures, starts, strict=True)
    ]
    breaks = [
        start - base
        for start, (before, lag) in zip(starts[1:], pairwise(lags), strict=True)
        if lag is None or lag != before
    ]
    return [0, *breaks, points]


class _Hashing:
    def __init__(self, stream: Readable, is_wanted: bool) -> None:
        self._stream = stream
        self.digest = hashlib.sha512() if is_wanted else None

    def read(self, count: int, /) -> bytes:
        data = self._stream.read(count)
        if self.digest:
            self.digest.update(data)
        return data

    def skip(self, count: int) -> None:
        for piece in _piece_sizes(count):
            take(self, piece, "the data")


def _piece_sizes(count: int) -> Iterator[int]:
    return (min(_PIECE_BYTES, count - first) for first in range(0, count, _PIECE_BYTES))


def _read_recording(source: Source, meta: _Member, data: _Member) -> Segments:
    source.require_room(meta.size, "the metadata")
    document = _load(meta)
    fields = document["global"]
    check_format_version(fields.get("vlc:format_version", 1), _NEWEST_VLC_VERSION)
    dtype, channels = _sample_type(fields), _count(fields, "core:num_channels", 1)
    if not 1 <= channels <= MAX_CHANNELS:
        raise damaged(f"core:num_channels is {channels} (1 to {MAX_CHANNELS} are read)")
    leading, *later = [
        _count(each, "core:header_bytes") for each in _objects(document, "captures")
    ] or [0]
    if any(later):
        raise VlcError("headers lie among its samples (core:header_bytes); save the samples alone")
    if data.size > MAX_FILE_BYTES:
        raise VlcError(f"{data.name} is over the limit of 2 GiB; save a shorter record")
    trailing = _count(fields, "core:trailing_bytes")
    points, extra = divmod(data.size - leading - trailing, channels * dtype.itemsize)
    if points < 1 or extra:
        raise cut_short(f"the {data.size} bytes of {data.name} are no whole number of samples")
    bounds, timing = _record_bounds(document, points), _timing(fields)
    stated_names = _per_channel(fields, "vlc:channel_names", channels)
    names = [str(name) for name in stated_names or range(1, channels + 1)]
    scales, checksum = _scales(fields, dtype, channels), fields.get("core:sha512")

    with data.open() as stream:
        hashing = _Hashing(stream, checksum is not None and not source.names_only)
        hashing.skip(leading)
        blocks = stored_blocks(hashing, dtype, points * channels, data.name)
        volts = gather_volts(source, blocks, points, scales, data.name)
        hashing.skip(trailing)
    if hashing.digest and hashing.digest.hexdigest() != str(checksum).lower():
        raise cut_short(f"{data.name} fails its checksum")
    return [
        [
            Trace(Channel(name, "analog", values[start:end]), *timing, is_named=bool(stated_names))
            for name, values in zip(names, volts, strict=True)
        ]
        for start, end in pairwise(bounds)
    ]
