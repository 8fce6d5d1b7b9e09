"""The optical MIMO channel that a link describes, in time and in frequency."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..errors import VlcError
from ..link import Link, LinkLike, as_link
from ..sections import Channel
from ..settings import checked, count, number, one_or_each
from .lambertian import room_gains

SNR_RANGE_DB = (-100.0, 200.0)


def channel_gains(link: LinkLike) -> NDArray[np.float64]:
    """The link's DC gains [detector, LED]: its matrix, its room's, or else no crosstalk."""
    link = as_link(link)
    shape = (link.mimo.detectors, link.mimo.leds)
    if link.room is not None:
        source, gains = "the [room]", room_gains(link.room)
    elif link.channel.gains is not None:
        source, gains = "channel.gains", np.array(link.channel.gains)
    else:
        return np.eye(*shape)
    if gains.shape != shape:
        raise VlcError(
            f"{source} has {gains.shape[0]} detectors and {gains.shape[1]} LEDs, but [mimo] has "
            f"{shape[0]} and {shape[1]}; make them agree"
        )
    return gains


def noise_rms(link: LinkLike, snr_db: float) -> float:
    """The thermal noise on each sample that gives this SNR, as the link defines it."""
    link = as_link(link)
    amplitude = link.drive_gain * _best_gain(channel_gains(link))
    return float(amplitude * np.sqrt(link.ofdm.oversampling * slot_noise(link, snr_db)))


def slot_noise(link: Link, snr_db: float) -> float:
    """N0, for symbols of unit energy on a subchannel of unit gain."""
    snr = 10 ** (checked("the SNR in dB", snr_db, number(*SNR_RANGE_DB)) / 10)
    return float(
        1 / (snr * (np.log2(link.modulation.order) if link.simulation.snr == "ebn0" else 1))
    )


def unit_response(link: Link) -> NDArray[np.complex128]:
    """[detector, LED, subcarrier], scaled to unit gain on the best subchannel at DC."""
    gains = channel_gains(link)
    native_channel(_with_gains(link), link.ofdm.sample_rate_hz, 0)
    ofdm = link.ofdm
    bins = ofdm.first_subcarrier + np.arange(ofdm.used_subcarriers)
    frequency = bins / (ofdm.fft_size * ofdm.oversampling)
    corner = np.array(_corners_hz(link.channel))[:, None] / ofdm.sample_rate_hz
    if link.channel.led == "digital":
        ratio = np.tan(np.pi * frequency) / np.tan(np.pi * corner)
    else:
        ratio = frequency / corner * (link.channel.led == "analog")
    return np.asarray(gains[..., None] / _best_gain(gains) / (1 + 1j * ratio))


def apply_channel(
    link: LinkLike, drive: ArrayLike, snr_db: float | None = None, seed: int = 0
) -> NDArray[np.float32]:
    """Drive [LED, sample] through the link's channel. With no SNR there is no thermal noise."""
    link = as_link(link)
    return np.asarray(channel_model(link, snr_db, checked("the seed", seed, count)).process(drive))


def channel_model(link: Link, snr_db: float | None, seed: int) -> Any:
    thermal = 0 if snr_db is None else noise_rms(link, snr_db)
    return _native.ChannelModel(
        native_channel(_with_gains(link), link.ofdm.sample_rate_hz, thermal), seed
    )


def native_channel(channel: Channel, sample_rate_hz: float, thermal_noise_rms: ArrayLike) -> Any:
    spec = _native.ChannelSpec(
        channel.gains or (),
        checked("sample_rate_hz", sample_rate_hz, number()),
        _native.Led.__members__[channel.led],
        _corners_hz(channel),
        channel.saturation,
        checked("thermal_noise_rms", thermal_noise_rms, one_or_each(number())),
        channel.shot_noise,
    )
    spec.validate()
    return spec


def _with_gains(link: Link) -> Channel:
    return dataclasses.replace(link.channel, gains=channel_gains(link).tolist())


def _corners_hz(channel: Channel) -> list[float]:
    # A filter designed for a higher rate than it runs at has its corner lower by as much.
    factor = channel.digital_rate_factor if channel.led == "digital" else 1
    return [bandwidth / factor for bandwidth in channel.led_bandwidth_hz]


def _best_gain(gains: NDArray[np.float64]) -> float:
    best = float(np.linalg.norm(gains, 2))
    if best == 0:
        raise VlcError("no light reaches any detector; check channel.gains or the [room]")
    return best
