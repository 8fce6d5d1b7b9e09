"""The settings that go with a waveform file, as values and as steps for a person."""

import math
from collections.abc import Sequence
from typing import Any

from ..instruments.levels import load_share
from ..instruments.link_setup import output_limits
from ._keysight_arb import filter_for
from ._model import Waveform
from ._panel import amplitude_and_offset

_ALIGNMENT = {
    "arb": "with the outputs on, press Sync Arbs; again after any change",
    "basic": "with the outputs on, press Align Phase; again after any change",
    "advanced": "before Run, go to Basic mode and back, waiting a second each time",
}
_MODES = {
    "arb": "Arb",
    "basic": "Basic, Arb, Continuous",
    "advanced": "Advanced, Continuous; first set Basic mode's amplitudes above 0.5 Vpp",
}


def settings(waveform: Waveform, paths: Sequence[str]) -> dict[str, Any]:
    rate, panel = waveform.sample_rate_hz, waveform.panel
    timing = {"sample_rate_hz": rate, "frequency_hz": rate / waveform.samples}
    if panel is None:
        generator = waveform.link.generator
        if generator.min_volts is None and generator.max_volts is None:
            return timing
        limits = output_limits(waveform.link)
        return {
            **timing,
            "min_volts": limits.min_volts,
            "max_volts": limits.max_volts,
            "load_setting_ohms": _load(limits.load_ohms),
        }
    channels = []
    for path, trace in zip(paths, panel.traces, strict=True):
        amplitude, offset = amplitude_and_offset(trace)
        channels.append(
            {
                "channel": trace.channel,
                "file": path,
                "amplitude_vpp": amplitude,
                "offset_volts": offset,
            }
        )
    return {
        "model": panel.model,
        "mode": panel.mode,
        **timing,
        "load_setting_ohms": _load(panel.load_setting_ohms),
        "volts_per_shown_volt": (
            load_share(output_limits(waveform.link).load_ohms) / load_share(panel.load_setting_ohms)
        ),
        "filter": filter_for(panel.traces[0]).lower() if panel.mode == "arb" else None,
        "channels": channels,
        "alignment": _ALIGNMENT[panel.mode] if min(len(channels), panel.outputs) > 1 else None,
    }


def settings_rows(values: dict[str, Any]) -> list[tuple[str, str]]:
    """What `settings` gave, in the order to set it. The load comes before any level."""
    mode = values.get("mode")
    rows = []
    if "load_setting_ohms" in values:
        load = values["load_setting_ohms"]
        text = load if isinstance(load, str) else f"{load:g} ohms"
        if (gain := values.get("volts_per_shown_volt", 1)) != 1:
            text += f"; the real load then gets {gain:.4g} times the volts below, as it should"
        rows.append(("Load", text))
    if mode:
        rows.append(("Mode", _MODES[mode]))
    for each in values.get("channels", ()):
        amplitude = f"{each['amplitude_vpp']:g} Vpp"
        size = f"scale 100 % ({amplitude})" if mode == "advanced" else f"amplitude {amplitude}"
        offset = f"offset {each['offset_volts']:g} V"
        rows.append((f"Channel {each['channel']}", f"{each['file']}, {size}, {offset}"))
    if "min_volts" in values:
        low, high = values["min_volts"], values["max_volts"]
        rows.append(("Levels", f"0 is {low:g} V and 1 is {high:g} V; the file holds no volts"))
    if mode == "basic":
        rows.append(("Frequency", f"{values['frequency_hz']:.12g} Hz, with every digit"))
    elif mode:
        rows.append(("Sample rate", f"{values['sample_rate_hz'] / 1e6:.15g} MSa/s"))
    if values.get("filter"):
        rows.append(("Filter", values["filter"].title()))
    if values.get("alignment"):
        rows.append(("Alignment", values["alignment"]))
    return rows


def _load(ohms: float) -> float | str:
    return "high impedance" if ohms == math.inf else ohms
