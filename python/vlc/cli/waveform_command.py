"""The command that writes files for a generator."""

import click

from ..link import Link
from ..modem.sending import transmit
from ..waveforms import WRITERS, write_waveform
from .options import (
    check_output,
    json_option,
    link_argument,
    plan_option,
)
from .output import (
    print_json,
    with_prefix,
)


@click.command()
@link_argument
@click.option("-o", "--output", metavar="FILE", required=True, help="The .csv file to write.")
@plan_option
@click.option(
    "--frames",
    type=int,
    metavar="N",
    help="Frames in the loop. By default 200 000 bits, or 1 M samples if that is less.",
)
@json_option
def waveform(link: Link, output: str, plan: str | None, frames: int | None, as_json: bool) -> None:
    """Write the LEDs' drive signals, for a generator to loop.

    LINK is a preset's name or a TOML file. With no plan the waveform is not precoded, and
    serves for training.
    """
    check_output(output, WRITERS, [plan])
    drive = transmit(link, plan, frames=frames)
    rate = link.ofdm.sample_rate_hz
    write_waveform(output, drive, rate)
    samples = drive.shape[1]
    frames = samples // link.frame_samples
    bits = frames * link.frame_bits
    if as_json:
        print_json(
            {
                "file": output,
                "frames": frames,
                "bits": bits,
                "samples": samples,
                "sample_rate": rate,
            }
        )
        return
    click.echo(
        f"Wrote {output}: {frames} frames, {bits} bits, {samples} samples for each LED.\n"
        f"Loop it at {with_prefix(rate, 'Sa/s')}. Capture at least "
        f"{with_prefix(2 * link.frame_samples / rate, 's')} to be sure of a whole frame."
    )
