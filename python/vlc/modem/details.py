"""Where the errors fell, for a report."""

import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..link import Link, layout_of, native_link

_POINTS_KEPT = 20_000  # for each stream


def is_pam(link: Link) -> bool:
    return bool(link.spatial and link.spatial.is_pam)


def point_kind(link: Link) -> str:
    return "PAM" if is_pam(link) else "QAM"


def carries_qam(link: Link) -> NDArray[np.bool_]:
    """For each used subcarrier."""
    bins = link.ofdm.first_subcarrier + np.arange(link.ofdm.used_subcarriers)
    if link.spatial and link.spatial.scheme in ("aco", "sis-aco"):
        return np.asarray(bins % 2 == 1)
    return np.full(len(bins), not is_pam(link))


class Details:
    def __init__(self, link: Link) -> None:
        layout, size = layout_of(link), link.ofdm.fft_size
        self._frame_bits, self._channel_bits = link.frame_bits, layout.channel_bits
        self._coded_link = native_link(link) if link.coding else None
        self._symbols = link.frame.data_symbols
        self._point_bits = layout.symbol_bits - layout.index_bits  # in a symbol
        self._is_pam = is_pam(link)
        self._carriers = carries_qam(link)
        streams = layout.slots // size if self._is_pam else link.streams
        # Of the QAM points in each slot, before any decoding.
        self.slot_errors = np.zeros((link.streams, link.ofdm.used_subcarriers), np.int64)
        # At each sample of a symbol, for the kinds of bit that samples carry.
        kinds = ["pam"] * self._is_pam + ["index"] * bool(layout.index_bits)
        self.sample_errors = {kind: np.zeros(size, np.int64) for kind in kinds}
        self.frame_errors = array.array("I")
        self.frame_offsets_ppm = array.array("f")
        self.points: NDArray[np.complex64] = np.zeros((streams, 0), np.complex64)

    @property
    def wants_points(self) -> bool:
        return len(self.points[0]) < _POINTS_KEPT

    def add(self, reader: Any, frame: Any) -> None:
        """Takes the frame that `reader` has just decoded, with its points if they were wanted."""
        symbols, streams = self._symbols, len(self.points)
        if self.wants_points:
            shape = (-1, streams, 1) if self._is_pam else (symbols, streams, -1)
            points = reader.soft_points().reshape(shape).swapaxes(0, 1)
            self.points = np.hstack([self.points, points.reshape(len(points), -1)])[
                :, :_POINTS_KEPT
            ]
        decided = reader.payload()
        wrong = np.unpackbits(
            decided ^ _native.prbs(frame.number, len(decided)), count=self._frame_bits
        )
        self.frame_errors.append(int(np.count_nonzero(wrong)))
        if self._coded_link:
            sent = _native.channel_pattern(self._coded_link, frame.number)
            wrong = np.unpackbits(reader.decisions() ^ sent, count=self._channel_bits)
        by_bit = wrong.reshape(symbols, -1).sum(axis=0, dtype=np.int64)
        of_points, of_indices = np.split(by_bit, [self._point_bits])
        if not self._is_pam:
            by_slot = of_points.reshape(streams, np.count_nonzero(self._carriers), -1)
            self.slot_errors[:, self._carriers] += by_slot.sum(axis=2)
        for kind, errors in self.sample_errors.items():
            errors += (of_indices if kind == "index" else of_points).reshape(len(errors), -1).sum(1)
        self.frame_offsets_ppm.append(frame.clock_offset_ppm)
