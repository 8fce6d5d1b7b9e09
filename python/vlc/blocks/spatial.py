"""Blocks for links with a spatial scheme."""

from .. import _native
from ..link import LinkLike
from .arguments import counts, spec
from .receive import synchronizer


class led_modulator(_native.led_modulator):
    """Bits, one a byte, to each LED's intensity with its prefix, for the framer."""

    def __init__(self, link: LinkLike) -> None:
        super().__init__(spec(link))


class fullband_equalizer(_native.fullband_equalizer):
    """A synchroniser's frames, with its `oversampling()`, to a flat channel's samples.

    The default suits a synchroniser at the link's sample rate.
    """

    def __init__(self, link: LinkLike, oversampling: int | None = None) -> None:
        if oversampling is None:
            oversampling = synchronizer(link).oversampling()
        super().__init__(spec(link), *counts(oversampling=oversampling))


class led_detector(_native.led_detector):
    """Equalised samples to bits, one a byte, and on a second port the index bits' LLRs."""

    def __init__(self, link: LinkLike) -> None:
        super().__init__(spec(link))
