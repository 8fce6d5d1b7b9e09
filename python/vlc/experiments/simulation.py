"""Monte Carlo BER."""

import dataclasses
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..channels.impulse_response import MAX_TAPS
from ..channels.optical import (
    SNR_RANGE_DB,
    channel_gains,
    channel_model,
    slot_noise,
    unit_noise,
    unit_response,
)
from ..errors import VlcError
from ..link import Link, LinkLike, as_link, native_link
from ..modem.receiving import Scorer, Sounder
from ..modem.results import ErrorCount, count_fields
from ..modem.sending import native_transmitter
from ..plan import Plan, native_estimate, native_plan
from ..settings import checked, count, number

DEFAULT_ERRORS = 1000
DEFAULT_MAX_BITS = 50_000_000
_BATCH_BITS = 400_000
_BATCH_SAMPLES = 2_000_000
_TRAINING_FRAMES = 8
# With this many frames lost and none found, more would tell nothing new.
_HOPELESS_FRAMES = 32
# Past this gain over the noise, rounding is no longer small beside the noise.
_MOST_SINGLE_GAIN = 1e6
_MOST_DOUBLE_GAIN = 1e14

# Counts the errors of some frames, given the batch's seed, its first frame and their number.
Trial = Callable[[int, int, int], Any]


@dataclasses.dataclass(frozen=True)
class SimulatedPoint(ErrorCount):
    snr_db: float


def simulate(
    link: LinkLike,
    snr_db: float | Iterable[float],
    *,
    errors: int = DEFAULT_ERRORS,
    max_bits: float = DEFAULT_MAX_BITS,
    seed: int = 0,
    jobs: int | None = None,
) -> list[SimulatedPoint]:
    """Runs each SNR until it has `errors` bit errors or has sent `max_bits`.

    `jobs` points run at once, by default one for each core. The counts do not depend on it.
    """
    return list(simulated_points(as_link(link), snr_db, errors, max_bits, seed, jobs))


def simulated_points(
    link: Link,
    snr_db: float | Iterable[float],
    errors: int,
    max_bits: float,
    seed: int,
    jobs: int | None,
) -> Iterator[SimulatedPoint]:
    levels = [
        checked("the SNR in dB", level, number(*SNR_RANGE_DB))
        for level in (snr_db if isinstance(snr_db, Iterable) else [snr_db])
    ]
    run = _Run(
        link,
        checked("errors", errors, number(1, 1e15)),
        checked("max_bits", max_bits, number(1, 1e15)),
        checked("the seed", seed, count),
    )
    workers = os.cpu_count() if jobs is None else int(checked("jobs", jobs, number(1, 256)))
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield from pool.map(run.point, levels)
        finally:
            run.abandoned.set()


@dataclasses.dataclass(frozen=True)
class _Run:
    link: Link
    errors: float
    max_bits: float
    seed: int
    # Lets Ctrl-C or an error end the other points at their next batch.
    abandoned: threading.Event = dataclasses.field(default_factory=threading.Event)

    def point(self, snr_db: float) -> SimulatedPoint:
        link = self.link
        if link.simulation.receiver == "ideal":
            trial = _ideal_trial(link, snr_db)
        else:
            trial = _real_trial(link, snr_db, _seed(self.seed, snr_db, 0))
        batch = max(1, min(_BATCH_BITS // link.frame_bits, _BATCH_SAMPLES // link.frame_samples))
        most = math.ceil(self.max_bits / link.frame_bits)
        total = _native.ErrorCount()
        sent = 0
        while total.errors < self.errors and sent < most and not self.abandoned.is_set():
            frames = min(batch, most - sent)
            total.add(trial(_seed(self.seed, snr_db, 1 + sent), sent % 2**32, frames))
            sent += frames
            if not total.frames and sent >= _HOPELESS_FRAMES:
                break
        return SimulatedPoint(**count_fields(total, sent - total.frames), snr_db=snr_db)


def _seed(seed: int, snr_db: float, batch: int) -> int:
    # Points get noise of their own, whichever other points are run with them.
    key = [seed, round(snr_db * 1000) % 2**32, batch]
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0])


def _ideal_trial(link: Link, snr_db: float) -> Trial:
    for key in ("saturation", "shot_noise"):
        if getattr(link.channel, key):
            raise VlcError(
                f"the ideal receiver's linear model cannot show channel.{key}; "
                "set simulation.receiver=real"
            )
    if link.spatial:
        return _ideal_spatial_trial(link, link.spatial.detector, snr_db)
    response, noise = unit_response(link), slot_noise(link, snr_db)
    plan = native_plan(link, Plan.from_channel(link, response, noise))
    trial: Trial = _native.IdealLink(
        native_link(link), plan, native_estimate(link, response, noise)
    ).run
    return trial


def _ideal_spatial_trial(link: Link, detector: str, snr_db: float) -> Trial:
    if link.channel.led != "flat" or link.channel.response_file:
        raise VlcError(
            "a spatial scheme's ideal receiver is for a flat channel; with an LED's bandwidth or "
            "a response file, set simulation.receiver=real"
        )
    gains = channel_gains(link) / unit_noise(link, snr_db)
    most = _MOST_DOUBLE_GAIN if detector == "zf-double" else _MOST_SINGLE_GAIN
    if (excess := np.abs(gains).max() / most) > 1:
        raise VlcError(
            f"at {snr_db:g} dB, rounding would set the BER and not the noise; with this detector "
            f"the limit is {snr_db - 20 * math.log10(excess):.1f} dB"
        )
    trial: Trial = _native.IdealSpatialLink(native_link(link), gains.ravel().tolist()).run
    return trial


def _real_trial(link: Link, snr_db: float, training_seed: int) -> Trial:
    """Trains once if need be, then sends waveforms through the channel to the whole receiver."""
    if link.ofdm.oversampling == 1:
        # The simulation has one clock, and these samples could not be resampled cleanly.
        link = link.with_settings({"receiver.clock": "shared"})
    plan = None
    if not link.spatial:
        sounder = Sounder(link)
        drive = native_transmitter(link, None).send(_TRAINING_FRAMES, b"")
        sounder.add(_detected(link, drive, snr_db, training_seed))
        if not sounder.frames:
            return lambda *_: _native.ErrorCount()
        plan = sounder.plan()
    transmitter = native_transmitter(link, plan)

    def trial(seed: int, first_frame: int, frames: int) -> Any:
        transmitter.set_next_number(first_frame)
        scorer = Scorer(link, plan)
        scorer.add(_detected(link, transmitter.send(frames, b""), snr_db, seed))
        return scorer.count

    return trial


def _detected(link: Link, drive: NDArray[np.float32], snr_db: float, seed: int) -> Any:
    if link.channel.response_file:
        # The last frame must not be cut off by the channel's delay.
        tail = min(MAX_TAPS, link.frame_samples // 2)
        drive = np.pad(drive, ((0, 0), (0, tail)), constant_values=link.drive.bias)
    return channel_model(link, snr_db, seed).process(drive)
