"""The demo: the four pairwise schemes on one channel."""

from collections.abc import Iterator

from ..channels.optical import apply_channel
from ..link import Link
from ..modem.receiving import train
from ..modem.sending import transmit
from ..plan import Plan
from .simulation import SimulatedPoint, simulated_points

SCHEME_NAMES = {"none": "SVD alone", "sc": "SC-PWC", "sch": "SCH-PWC", "dual": "DPWC"}
HEADLINE_SNR_DB = 26
_SNR_DB = range(14, 39, 2)
_ERRORS = 300
_MAX_BITS = 3e6


def ber_curves(link: Link, seed: int) -> Iterator[tuple[str, list[SimulatedPoint]]]:
    for scheme in SCHEME_NAMES:
        variant = link.with_settings({"pairwise.scheme": scheme})
        yield scheme, list(simulated_points(variant, _SNR_DB, _ERRORS, _MAX_BITS, seed, None))


def trained_plan(link: Link, snr_db: float, seed: int) -> Plan:
    return train(link, apply_channel(link, transmit(link), snr_db, seed))
