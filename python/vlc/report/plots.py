"""Plots, drawn without pyplot so that no display is needed."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..experiments.comparison import HEADLINE_SNR_DB, SCHEME_NAMES
from ..experiments.simulation import SimulatedPoint
from ..files import PathLike, atomic_write
from ..link import Link
from ..plan import Plan

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
Curves = Mapping[str, Sequence[SimulatedPoint]]


def save_comparison(path: PathLike, link: Link, curves: Curves, plan: Plan) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    _draw_subchannels(figure.add_subplot(1, 2, 1), link, plan)
    _draw_ber(figure.add_subplot(1, 2, 2), curves)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend()
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=110)


def _draw_subchannels(axes: Axes, link: Link, plan: Plan) -> None:
    ofdm = link.ofdm
    spacing_mhz = ofdm.sample_rate_hz / (ofdm.fft_size * ofdm.oversampling) / 1e6
    frequency = (ofdm.first_subcarrier + np.arange(ofdm.used_subcarriers)) * spacing_mhz
    for index, (gains, style) in enumerate(zip(plan.gains, ("-", "--"), strict=False)):
        axes.plot(
            frequency, 20 * np.log10(gains), style, color="0.2", label=f"Subchannel {index + 1}"
        )
    axes.set(
        title=f"Simulated 2x2 channel, trained at {HEADLINE_SNR_DB} dB",
        xlabel="Frequency (MHz)",
        ylabel="SNR (dB)",
    )


def _draw_ber(axes: Axes, curves: Curves) -> None:
    for (scheme, curve), marker in zip(curves.items(), "s^vo", strict=False):
        # A point with no errors has no place on a logarithmic axis.
        points = [point for point in curve if point.bit_errors]
        ber = np.array([point.ber for point in points])
        reach = np.abs(np.array([point.ber_interval for point in points]).T - ber)
        snr_db = [point.snr_db for point in points]
        axes.errorbar(
            snr_db, ber, reach, marker=marker, markersize=4, capsize=2, label=SCHEME_NAMES[scheme]
        )
    axes.set(
        title="BER of 4-QAM, with 95 % intervals",
        xlabel="Eb/N0 (dB)",
        ylabel="BER",
        yscale="log",
        ylim=(1e-6, 0.5),
    )
