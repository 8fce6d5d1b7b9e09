"""Counting again what a measurement saved."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import VlcError
from ...instruments.reliability import Notify
from ...link import Link
from ..replay import Progress
from .measurement import rescore
from .recording import META_SUFFIX, is_recording, load_recording
from .run_folder import is_run_folder, read_description, recording_paths
from .sweep import Point, sweep_points


def carries_its_link(path: str) -> bool:
    return is_run_folder(path) or is_recording(Path(path))


def replay_recordings(
    paths: Sequence[str], detailed: bool, notify: Notify, progress: Progress
) -> list[Point]:
    """A run's folder, or single recordings, which make a point for each link."""

    def shown(recordings: Sequence[Path]) -> Iterator[Path]:
        for done, path in enumerate(recordings):
            progress("Decoding", done / len(recordings))
            yield path

    if len(paths) == 1 and is_run_folder(paths[0]):
        points = sweep_points(*read_description(paths[0]), detailed)
        for _ in rescore(points, shown(recording_paths(paths[0])), notify):
            pass
        return points
    if not all(is_recording(Path(path)) for path in paths):
        raise VlcError("give one run's folder, or recordings from `gr_vlc measure` alone")
    by_link: dict[Link, Point] = {}
    # Both files of a recording may be named, and it counts once.
    recordings = list(
        dict.fromkeys(Path(path).resolve().with_suffix(META_SUFFIX) for path in paths)
    )
    for path in shown(recordings):
        recording = load_recording(path)
        if recording.is_training and len(recordings) > 1:
            notify(f"{path.name} is a training capture, and was left out of the count")
            continue
        first = Point({"recording": path.stem}, recording.link, detailed)
        by_link.setdefault(recording.link, first).score(recording)
    return list(by_link.values())
