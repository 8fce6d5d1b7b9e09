"""The picture of an EXIT chart."""

from matplotlib.figure import Figure

from ..experiments.exit_chart import DEMAPPERS, ExitChart


def exit_figure(chart: ExitChart, title: str) -> Figure:
    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes = figure.add_subplot()
    for name, curve in chart.demappers.items():
        colour = f"C{DEMAPPERS.index(name)}"
        label = f"{name}, reaches {curve.reached:.2f}"
        axes.plot(curve.a_priori, curve.extrinsic, color=colour, label=label)
        axes.plot(curve.reached, curve.at(curve.reached), "o", color=colour, clip_on=False)
    # The decoder's output is the demapper's input, so its axes are swapped.
    label = f"decoder, {chart.decoder_iterations} iterations"
    axes.plot(chart.decoder.extrinsic, chart.decoder.a_priori, "k--", label=label)
    # What decides the outcome is a gap of a few hundredths, which the full square would hide.
    levels = [level for curve in chart.demappers.values() for level in curve.extrinsic]
    levels += [
        given
        for given, returned in zip(chart.decoder.a_priori, chart.decoder.extrinsic, strict=True)
        if 0.1 < returned < 0.99
    ]
    axes.set(
        xlim=(0, 1),
        ylim=(max(min(levels) - 0.05, 0), min(max(levels) + 0.05, 1.01)),
        xlabel="Information from decoder to demapper (bits)",
        ylabel="Information from demapper to decoder (bits)",
        title=title,
    )
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
