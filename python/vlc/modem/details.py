"""Where the errors fell, for a report."""

import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..link import Link

_POINTS_KEPT = 20_000  # for each stream


class Details:
    def __init__(self, link: Link) -> None:
        self._frame_bits = link.frame_bits
        self._shape = (link.frame.data_symbols, link.streams, link.ofdm.used_subcarriers)
        self.slot_errors = np.zeros(self._shape[1:], np.int64)  # of the QAM points in each slot
        self.frame_errors = array.array("I")
        self.frame_offsets_ppm = array.array("f")
        self.points: NDArray[np.complex64] = np.zeros((link.streams, 0), np.complex64)

    @property
    def wants_points(self) -> bool:
        return len(self.points[0]) < _POINTS_KEPT

    def add(self, reader: Any, frame: Any) -> None:
        """Takes the frame that `reader` has just decoded, with its points if they were wanted."""
        if self.wants_points:
            points = reader.soft_points().reshape(self._shape).swapaxes(0, 1)
            self.points = np.hstack([self.points, points.reshape(len(points), -1)])[
                :, :_POINTS_KEPT
            ]
        decided = reader.payload()
        wrong = np.unpackbits(
            decided ^ _native.prbs(frame.number, len(decided)), count=self._frame_bits
        )
        self.slot_errors += wrong.reshape(*self._shape, -1).sum(axis=(0, 3), dtype=np.int64)
        self.frame_errors.append(int(np.count_nonzero(wrong)))
        self.frame_offsets_ppm.append(frame.clock_offset_ppm)
