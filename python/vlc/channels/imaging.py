"""An imaging receiver: each LED is a spot on a grid of unit pixels."""

import math

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..sections import Imaging, Room
from .lambertian import room_gains

Doubles = NDArray[np.float64]

_DEFAULT_PITCH = 3.0  # puts the spots of a centred 2x2 array on the centres of pixels
_LEAST_SHARE = 1e-12


def imaging_gains(room: Room, imaging: Imaging, detectors: int) -> Doubles:
    """[detector, LED]. The detectors are the lit pixels, row by row.

    More lit pixels than detectors are combined, keeping all the signal and the noise's level.
    """
    if len(room.detector_positions_m) != 1:
        raise VlcError("with [imaging], room.detector_positions_m is one position: the lens")
    [at_lens] = room_gains(room)
    pixels: dict[tuple[int, int], Doubles] = {}
    for led, centre in enumerate(_spot_centres(room, imaging)):
        for pixel, share in _shares(centre, imaging.mu * imaging.alpha / 2).items():
            pixels.setdefault(pixel, np.zeros(len(at_lens)))[led] = share * at_lens[led]
    gains = np.array([pixels[pixel] for pixel in sorted(pixels)])
    if len(gains) > detectors >= len(at_lens):
        _, values, right = np.linalg.svd(gains, full_matrices=False)
        gains = right.T * values @ right
    if len(gains) > detectors:
        raise VlcError(f"the spots light {len(gains)} pixels; give mimo.detectors one for each LED")
    return np.pad(gains, ((0, detectors - len(gains)), (0, 0)))


def _spot_centres(room: Room, imaging: Imaging) -> Doubles:
    rays = np.array(room.led_positions_m) - room.detector_positions_m[0]
    if rays[:, 2].min() <= 0 or any(room.detector_tilt_deg):
        raise VlcError("with [imaging], the lens must face straight up at LEDs above it")
    images = -rays[:, :2] / rays[:, 2:]
    gaps = np.linalg.norm(images[:, None] - images, axis=2)[np.triu_indices(len(images), 1)]
    if not gaps.size or gaps.min() < 1e-6:
        raise VlcError("[imaging] needs two or more LEDs, each in a direction of its own")
    return np.asarray(images * imaging.mu * _pitch(imaging) / gaps.min())


def _pitch(imaging: Imaging) -> float:
    """Between the nearest spots, in pixel sides."""
    if imaging.eta is None:
        return _DEFAULT_PITCH if imaging.delta is None else math.sqrt(2) * imaging.delta
    if imaging.delta is not None:
        raise VlcError("keep only one of imaging.delta and imaging.eta")
    pitch = imaging.alpha + math.sqrt(2) * imaging.eta
    if pitch <= 0:
        raise VlcError(f"imaging.eta is {imaging.eta:g}, which leaves the spots no pitch; raise it")
    return pitch


def _shares(centre: Doubles, reach: float) -> dict[tuple[int, int], float]:
    """By (row, column), for a uniform square that stands on a corner."""
    columns, rows = (np.arange(math.floor(at - reach), math.ceil(at + reach) + 1) for at in centre)
    x, y = np.meshgrid((columns - centre[0]) / reach, (rows - centre[1]) / reach)

    def beyond(distance: Doubles) -> Doubles:
        return np.asarray(np.maximum(1 - distance, 0) ** 2)

    # The signed share that lies between the centre and each corner of a pixel.
    within = np.sign(x * y) * (1 - beyond(abs(x)) - beyond(abs(y)) + beyond(abs(x) + abs(y))) / 4
    shares = np.diff(np.diff(within, axis=0), axis=1)
    return {
        (int(rows[row]), int(columns[column])): float(shares[row, column])
        for row, column in np.argwhere(shares > _LEAST_SHARE)
    }
