"""Findings in plain words: a result's warnings, and what is merely worth knowing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..modem.findings import delay_profiles, signal_response
from .subject import Subject

_TRUSTED_ERRORS = 100
_TRUSTED_CODEWORDS = 20


class Finding(NamedTuple):
    is_warning: bool
    text: str


def findings(subject: Subject) -> list[Finding]:
    warnings = [*subject.reception.warnings, *_about_the_count(subject)]
    return [Finding(True, text) for text in warnings] + [
        Finding(False, text) for text in _about_the_wiring(subject)
    ]


def _about_the_count(subject: Subject) -> Iterator[str]:
    result = subject.reception
    low, high = result.ber_interval
    if not result.bit_errors:
        yield (
            f"too few errors to trust: there were none, which shows only that the BER is below "
            f"{high:.1e}; quote that limit, or capture more"
        )
    elif result.bit_errors < _TRUSTED_ERRORS:
        yield (
            f"too few errors to trust: with {result.bit_errors}, the BER may lie anywhere from "
            f"{low:.1e} to {high:.1e}; about {_TRUSTED_ERRORS / result.ber:.1e} bits would give "
            f"{_TRUSTED_ERRORS}"
        )
    elif 0 < result.codeword_errors < _TRUSTED_CODEWORDS and not result.index_bits:
        yield (
            f"too few errors to trust: they come from {result.codeword_errors} codewords, so the "
            f"BER may lie anywhere from {low:.1e} to {high:.1e}; capture more"
        )
    if result.codewords:
        return  # a code bunches its errors by itself
    errors = np.array(subject.details.frame_errors)
    typical = np.median(errors)
    if errors.max() > 10 * typical + 30:
        yield (
            f"the errors are bunched: frame {errors.argmax() + 1} has {errors.max()}, against "
            f"a median of {typical:g}; look for interference, or something that crossed the beam"
        )


def _about_the_wiring(subject: Subject) -> Iterator[str]:
    result = subject.reception
    response = signal_response(subject.link, result.response)
    snr = np.mean(np.abs(response) ** 2 / result.noise.astype(float)[:, None], axis=2)
    impulses = delay_profiles(subject.link, result.response, tapered=False).real
    peaks = np.take_along_axis(impulses, np.abs(impulses).argmax(axis=2)[..., None], axis=2)[..., 0]
    # Light only ever adds, so a negative path was inverted by electronics.
    clear = snr > 1
    negative = clear & (peaks < 0)
    harmless = "is inverted; the receiver undoes that, and it costs nothing"
    by_detector = clear.any(axis=1) & np.all(negative == clear, axis=1)
    for detector in np.flatnonzero(by_detector):
        yield f"detector {detector + 1} {harmless}"
    rest = negative != (clear & by_detector[:, None])
    for led in np.flatnonzero(clear.any(axis=0) & np.all(rest == clear, axis=0)):
        yield f"the drive of LED {led + 1} {harmless}"
    if subject.link.imaging:
        return  # a lens turns the image over, so its pixels have no order to keep
    best = snr.argmax(axis=1)
    if snr.shape[0] == snr.shape[1] == len(set(best)) and np.any(best != np.arange(len(best))):
        order = ", ".join(str(led + 1) for led in best)
        yield f"the detectors are swapped: in turn they see LEDs {order} best; that costs nothing"
