"""Captures on disk through the receiver."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

from ..captures import Record, read_records
from ..errors import VlcError
from ..files import PathLike
from ..link import LinkLike, as_link
from ..modem.receiving import Scorer, Sounder
from ..modem.results import Reception
from ..plan import PlanLike

Paths = PathLike | Sequence[PathLike]
Progress = Callable[[str, float], None]


@dataclasses.dataclass(frozen=True)
class Selection:
    """Some capture files, and what to take from them."""

    paths: Paths
    channels: Sequence[str] | None = None
    sample_rate_hz: float | None = None
    variable: str | None = None

    def read_each(self, take: Callable[[Record], None], progress: Progress) -> None:
        """Holds one capture in memory at a time."""
        for record in read_records(**vars(self), progress=functools.partial(progress, "Reading")):
            take(record)
            del record


def replay(
    link: LinkLike,
    paths: Paths,
    plan: PlanLike = None,
    *,
    channels: Sequence[str] | None = None,
    sample_rate_hz: float | None = None,
    variable: str | None = None,
) -> Reception:
    """Decodes every record of some capture files or folders, as one count."""
    scorer = Scorer(as_link(link), plan)
    read_into(scorer, Selection(paths, channels, sample_rate_hz, variable))
    return scorer.result()


def read_into(
    sounder: Sounder, selection: Selection, progress: Progress = lambda _stage, _share: None
) -> None:
    """Raises unless the captures hold at least one frame."""
    source = ""

    def take(record: Record) -> None:
        nonlocal source
        source, signals = record.source, record.signals()
        names = [channel.name for channel in record.channels if channel.kind == "analog"]
        try:
            sounder.add(
                signals,
                record.sample_rate_hz,
                names,
                functools.partial(progress, f"Decoding {source}"),
            )
        except VlcError as error:
            raise VlcError(f"{source}: {error}") from None

    selection.read_each(take, progress)
    try:
        sounder.channel()
    except VlcError as error:
        raise VlcError(f"{source}: {error}") from None
