"""What to set on a generator's front panel, so that a file plays within the voltage limits."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..instruments.capacities import AFG_ADVANCED_PEAK_VOLTS, Player
from ..instruments.levels import SMALLEST_SPAN_VOLTS, SOURCE_OHMS, OutputLimits, Trace, load_share
from ..instruments.link_setup import drive_volts
from ..instruments.registry import FAMILIES

_PEAK_VOLTS = 5.0  # into 50 ohms
_SHORTEST_POINTS = {"arb": 32, "basic": 2, "advanced": 168}
_PANEL_DIGITS = 4
_FINEST_STEP_VOLTS = 1e-4
_ROUNDING_STEPS = 1e-6


@dataclass(frozen=True, eq=False)
class Panel:
    """`traces` are in the volts that the instrument shows once its load setting is made."""

    model: str
    outputs: int
    mode: str  # arb on a Keysight; basic or advanced on a Tektronix
    load_setting_ohms: float
    traces: tuple[Trace, ...]


def known_model(model: str, driver: type) -> str:
    """`model` as its maker writes it, if it is one that `driver` serves."""
    plain = re.sub("[ -]", "", model).upper()
    families = [family for family in FAMILIES if family.driver is driver]
    if not any(re.fullmatch(family.models, plain) for family in families):
        names = " or ".join(family.name for family in families)
        raise VlcError(
            f"--model {model} does not load this format; give the model number of a {names} "
            "series generator, or choose another format"
        )
    return plain


def panel_for(
    generator: Player, mode: str, drive: NDArray[np.float32], limits: OutputLimits, is_held: bool
) -> Panel:
    if drive.shape[1] < _SHORTEST_POINTS[mode]:
        raise VlcError(
            f"the loop has {drive.shape[1]} points, and the {generator.model} needs at least "
            f"{_SHORTEST_POINTS[mode]} for it; raise --frames"
        )
    if limits.max_volts - limits.min_volts < SMALLEST_SPAN_VOLTS:
        raise VlcError(f"the voltage limits must be at least {SMALLEST_SPAN_VOLTS:g} V apart")
    load = limits.load_ohms
    if mode == "advanced":
        # Whether this mode heeds the load setting is unknown. At 50 ohms it makes no difference.
        setting, peak = SOURCE_OHMS, AFG_ADVANCED_PEAK_VOLTS
    else:
        setting, peak = load if load == math.inf else float(round(load)), _PEAK_VOLTS
    reach = peak * 2 * load_share(load)
    low, high = drive_volts([drive.min(), drive.max()], limits)
    if max(-low, high) > reach * (1 + 1e-9):
        raise VlcError(
            f"the waveform spans {low:.4g} to {high:.4g} V, but the {generator.model} reaches only "
            f"±{reach:.4g} V into this load{' in Advanced mode' * (mode == 'advanced')}; "
            "narrow --volts"
        )
    gain = load_share(load) / load_share(setting)
    shown = OutputLimits(
        max(limits.min_volts, -reach) / gain, min(limits.max_volts, reach) / gain, setting
    )
    traces = (
        _on_panel_steps(Trace.within(shown, led + 1, drive_volts(row, limits) / gain), shown)
        for led, row in enumerate(drive)
    )
    marked = tuple(replace(trace, is_held=is_held) for trace in traces)
    return Panel(generator.model, generator.channel_count, mode, setting, marked)


def amplitude_and_offset(trace: Trace) -> tuple[float, float]:
    """Volts peak to peak and volts, without the dust of floating point."""
    return round(trace.high - trace.low, 9), round((trace.high + trace.low) / 2, 9) + 0.0


def _on_panel_steps(trace: Trace, limits: OutputLimits) -> Trace:
    """Rounds amplitude and offset here, since a person or a panel might round past a limit."""
    span, middle = trace.high - trace.low, (trace.high + trace.low) / 2
    step = _step(span)

    def amplitude_at(offset: float) -> float:
        room = 2 * min(offset - limits.min_volts, limits.max_volts - offset)
        return min(round(span / step), math.floor(room / step + _ROUNDING_STEPS)) * step

    below = math.floor(middle / _step(middle))
    nearest_first = sorted(
        (below * _step(middle), (below + 1) * _step(middle)), key=lambda each: abs(each - middle)
    )
    offset = max(nearest_first, key=amplitude_at)
    amplitude = amplitude_at(offset)
    low, high = round(offset - amplitude / 2, 9), round(offset + amplitude / 2, 9)
    volts = np.clip(offset + (trace.volts - middle) * (amplitude / span), low, high)
    return Trace(trace.channel, volts, low, high)


def _step(volts: float) -> float:
    size = max(abs(volts), _FINEST_STEP_VOLTS)
    return max(10.0 ** (math.floor(math.log10(size)) + 1 - _PANEL_DIGITS), _FINEST_STEP_VOLTS)
