"""Captures on disk through the receiver."""

from collections.abc import Sequence

from ..captures import read_capture
from ..errors import VlcError
from ..files import PathLike
from ..link import LinkLike, as_link
from ..modem.receiving import Scorer, Sounder
from ..modem.results import Reception
from ..plan import PlanLike

Paths = PathLike | Sequence[PathLike]


def replay(
    link: LinkLike,
    paths: Paths,
    plan: PlanLike = None,
    *,
    channels: Sequence[str] | None = None,
    sample_rate_hz: float | None = None,
) -> Reception:
    """Decodes every record of a capture. Several files are one capture, a channel or more each."""
    scorer = Scorer(as_link(link), plan)
    read_into(scorer, paths, channels, sample_rate_hz)
    return scorer.result()


def read_into(
    sounder: Sounder, paths: Paths, channels: Sequence[str] | None, sample_rate_hz: float | None
) -> None:
    """Raises unless the capture holds at least one frame."""
    records = read_capture(paths, channels=channels, sample_rate_hz=sample_rate_hz).records
    for record in records:
        samples = record.samples()
        names = [channel.name for channel in record.channels if channel.kind == "analog"]
        try:
            sounder.add(samples, record.sample_rate_hz, names)
            if record is records[-1]:
                sounder.channel()
        except VlcError as error:
            raise VlcError(f"{record.source}: {error}") from None
