"""Emulated instruments for a flowgraph."""

import types
from typing import TYPE_CHECKING

from ..link import LinkLike, as_link
from ..settings import checked, choice
from .arguments import counts, reals

if TYPE_CHECKING:
    from ..instruments.virtual import VirtualBench


class virtual_bench:
    """A generator and an oscilloscope on loopback, joined by the link's optical channel.

    `pair` is "agilent" or "tektronix". They are served from the first time that a resource is
    asked for, until `close()` or the program's end.
    With no `snr_db`, it picks one that suits the link.
    """

    def __init__(
        self, link: LinkLike, pair: str = "agilent", snr_db: float | None = None, seed: int = 0
    ) -> None:
        # Not at the top, where every user of gnuradio.vlc would wait for the emulators to load.
        from ..instruments.virtual import PAIRS

        self._link = as_link(link)
        self._models = PAIRS[checked("pair", pair, choice(*PAIRS))]
        self._snr_db = None if snr_db is None else reals(snr_db=snr_db)[0]
        (self._seed,) = counts(seed=seed)
        self._bench: VirtualBench | None = None

    @property
    def generator(self) -> str:
        """The resource for an AWG sink."""
        return self._served().resource(self._models[0])

    @property
    def oscilloscope(self) -> str:
        """The resource for an oscilloscope source."""
        return self._served().resource(self._models[1])

    def close(self) -> None:
        bench, self._bench = self._bench, None
        if bench is not None:
            bench.close()

    def _served(self) -> "VirtualBench":
        from ..instruments.virtual import VirtualBench

        if self._bench is None:
            self._bench = VirtualBench(self._link, snr_db=self._snr_db, seed=self._seed)
        return self._bench

    def _preview(self) -> types.SimpleNamespace:
        """Stands in for the bench in Companion's editor, which must not start servers."""
        generator, oscilloscope = (f"virtual {model}" for model in self._models)
        return types.SimpleNamespace(generator=generator, oscilloscope=oscilloscope)
