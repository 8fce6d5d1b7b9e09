"""The optical channel block."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from ..channels.optical import native_channel
from ..errors import VlcError
from ..files import PathLike
from ..sections import Channel
from ..settings import suggestion
from .arguments import counts


class optical_channel(_native.optical_channel):
    """LED drive to detector output. `gains` has a row for each detector.

    A `response_file` gives each path its echoes. `gains` then sets their strengths, or is None
    to keep the file's own.
    """

    def __init__(
        self,
        gains: ArrayLike | None,
        sample_rate_hz: float,
        *,
        led: str = "analog",
        led_bandwidth_hz: ArrayLike = 15e6,
        digital_rate_factor: float = 1.0,
        saturation: float = 0.0,
        thermal_noise_rms: ArrayLike = 0.0,
        shot_noise: float = 0.0,
        seed: int = 0,
        response_file: PathLike | None = None,
        response_leds: Sequence[int] | None = None,
        response_detectors: Sequence[int] | None = None,
    ) -> None:
        settings = {
            "gains": gains,
            "sample_rate_hz": sample_rate_hz,
            "led": led,
            "led_bandwidth_hz": led_bandwidth_hz,
            "digital_rate_factor": digital_rate_factor,
            "saturation": saturation,
            "thermal_noise_rms": thermal_noise_rms,
            "shot_noise": shot_noise,
            "response_file": response_file,
            "response_leds": response_leds,
            "response_detectors": response_detectors,
        }
        super().__init__(_spec(**settings), *counts(seed=seed))
        self._settings = settings

    def adjust(self, **changes: Any) -> None:
        """Changes any argument but the seed and the size of `gains`, also while running."""
        for name in changes.keys() - self._settings.keys():
            raise VlcError(f"the channel cannot adjust {name}; {suggestion(name, self._settings)}")
        settings = {**self._settings, **changes}
        self._set_spec(_spec(**settings))
        self._settings = settings


def _spec(sample_rate_hz: Any, thermal_noise_rms: Any, **channel: Any) -> Any:
    # Companion gives an empty text for no file.
    channel["response_file"] = channel["response_file"] or None
    return native_channel(Channel(**channel), sample_rate_hz, thermal_noise_rms)
