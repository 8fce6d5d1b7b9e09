"""The demo: the four pairwise schemes against power, on the virtual bench."""

from collections.abc import Callable

from ..errors import VlcError
from ..instruments.reliability import Notify
from ..link import Link
from ..plan import Plan
from ..sections import SCHEMES
from .live.measurement import Measurement, Target
from .live.rig import Rig
from .live.sweep import Point, sweep_points
from .live.virtual import VirtualLab

HEADLINE_RMS = 0.08
_DRIVE_RMS = (0.032, 0.05, HEADLINE_RMS, 0.125)
_SNR_DB = 29.5  # at the preset's drive
_TARGET = Target(errors=100, captures=3)
_FRAMES = 2


def demo_points() -> list[Point]:
    return sweep_points(
        Link.load("dpwc-2x2"), {"drive.rms": _DRIVE_RMS, "pairwise.scheme": SCHEMES}
    )


def run_demo(
    points: list[Point], seed: int, notify: Notify, show_progress: Callable[[int, float], None]
) -> Plan:
    """Fills in the points, and gives the last plan."""
    with (
        VirtualLab(Link.load("dpwc-2x2"), seed=seed, snr_db=_SNR_DB) as lab,
        Rig(None, notify) as rig,
    ):
        measurement = Measurement(
            points, rig, lab.resources, _TARGET, notify, frames=_FRAMES, show_progress=show_progress
        )
        measurement.run()
    if measurement.plan is None:
        raise VlcError("the virtual bench gave no frame; `gr_vlc doctor` may tell why")
    return measurement.plan
