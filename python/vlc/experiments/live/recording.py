"""One capture on disk: SigMF that also carries its link, plan and instruments."""

import dataclasses
import datetime
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import VlcError
from ...files import atomic_write, check_format_version, read_text
from ...instruments import Acquisition
from ...link import Link, link_from_values, link_values
from ...plan import Plan, plan_from_values, plan_values

FORMAT_VERSION = 1
META_SUFFIX = ".sigmf-meta"
DATA_SUFFIX = ".sigmf-data"
_META_LIMIT = 64 * 2**20
_DATA_LIMIT = 2 * 2**30


@dataclasses.dataclass(frozen=True, eq=False)
class Recording:
    acquisition: Acquisition
    link: Link
    plan: Plan | None
    is_training: bool
    point: int  # of the sweep
    instruments: dict[str, Any]


def save_recording(meta_path: Path, recording: Recording) -> None:
    """The metadata is written last, so a recording that has it is whole."""
    import sigmf

    acquisition = recording.acquisition
    data = np.ascontiguousarray(acquisition.codes.T).tobytes()
    with atomic_write(meta_path.with_suffix(DATA_SUFFIX)) as file:
        file.write(data)
    metadata = sigmf.SigMFFile(
        global_info={
            "core:datatype": "ri8",
            "core:num_channels": len(acquisition.codes),
            "core:sample_rate": acquisition.sample_rate_hz,
            "core:sha512": hashlib.sha512(data).hexdigest(),
            "core:recorder": "gr-vlc",
            "core:hw": "; ".join(each["identity"] for each in recording.instruments.values()),
            "core:extensions": [
                {"name": "vlc", "version": f"{FORMAT_VERSION}.0.0", "optional": True}
            ],
            "vlc:format_version": FORMAT_VERSION,
            "vlc:role": "training" if recording.is_training else "data",
            "vlc:point": recording.point,
            "vlc:channel_names": acquisition.names,
            "vlc:volts_per_code": acquisition.volts_per_code,
            "vlc:offset_volts": acquisition.offset_volts,
            "vlc:start_time": acquisition.start_time,
            "vlc:clipped": acquisition.clipped,
            "vlc:instruments": recording.instruments,
            "vlc:link": link_values(recording.link),
            "vlc:plan": recording.plan and plan_values(recording.plan),
        }
    )
    now = datetime.datetime.now(datetime.timezone.utc)
    metadata.add_capture(0, {"core:datetime": now.strftime("%Y-%m-%dT%H:%M:%S.%fZ")})
    with atomic_write(meta_path) as file:
        file.write(metadata.dumps(pretty=False).encode() + b"\n")


def is_recording(path: Path) -> bool:
    """Whether this is either file of a recording that carries its own link."""
    meta_path = path.with_suffix(META_SUFFIX) if path.suffix in (META_SUFFIX, DATA_SUFFIX) else None
    return bool(
        meta_path and meta_path.is_file() and '"vlc:link"' in read_text(meta_path, _META_LIMIT)
    )


def load_recording(path: Path) -> Recording:
    meta_path = path.with_suffix(META_SUFFIX)
    text = read_text(meta_path, _META_LIMIT)
    try:
        return _from_metadata(json.loads(text)["global"], path.with_suffix(DATA_SUFFIX))
    except VlcError as error:
        raise VlcError(f"{meta_path}: {error}") from None
    except OSError as error:
        raise VlcError(f"cannot read {error.filename}: {error.strerror}") from None
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise VlcError(f"{meta_path} is damaged ({detail}); copy it again") from None


def _from_metadata(fields: dict[str, Any], data_path: Path) -> Recording:
    check_format_version(fields["vlc:format_version"], FORMAT_VERSION)
    if data_path.stat().st_size > _DATA_LIMIT:
        raise VlcError(f"its samples are past the limit of {_DATA_LIMIT // 2**30} GiB")
    data = data_path.read_bytes()
    if hashlib.sha512(data).hexdigest() != fields["core:sha512"]:
        raise VlcError(
            f"{data_path.name} fails its checksum, so it is cut short or damaged; copy it again"
        )
    channels = fields["core:num_channels"]

    def each_channel(key: str, kind: type) -> tuple[Any, ...]:
        if len(fields[key]) != channels:
            raise ValueError(f"{key} does not have {channels} values")
        return tuple(map(kind, fields[key]))

    acquisition = Acquisition(
        codes=np.ascontiguousarray(np.frombuffer(data, np.int8).reshape(-1, channels).T),
        volts_per_code=each_channel("vlc:volts_per_code", float),
        offset_volts=each_channel("vlc:offset_volts", float),
        sample_rate_hz=float(fields["core:sample_rate"]),
        start_time=float(fields["vlc:start_time"]),
        names=each_channel("vlc:channel_names", str),
        clipped=each_channel("vlc:clipped", float),
        settings=fields["vlc:instruments"]["oscilloscope"]["settings"],
    )
    return Recording(
        acquisition,
        link_from_values(fields["vlc:link"]),
        None if fields["vlc:plan"] is None else plan_from_values(fields["vlc:plan"]),
        fields["vlc:role"] == "training",
        int(fields["vlc:point"]),
        fields["vlc:instruments"],
    )
