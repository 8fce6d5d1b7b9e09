"""Commands that read what an oscilloscope saved."""

import math
from typing import Any

import click
import numpy as np

from ..captures import Channel, read_capture
from ..errors import VlcError
from ..experiments import replay as replaying
from ..experiments.live.measurement import carries_its_link, replay_recordings
from ..experiments.live.run_folder import is_run_folder
from ..link import Link, link_values
from ..modem.receiving import Sounder
from .options import (
    capture_arguments,
    check_output,
    json_option,
    link_argument,
    plan_option,
    settings_option,
)
from .output import (
    print_json,
    print_reception,
    print_table,
    print_warnings,
    reception_values,
    with_prefix,
)
from .points import Notes, print_points


@click.command()
@link_argument
@capture_arguments
@click.option("-o", "--output", metavar="PLAN", required=True, help="The JSON file to write.")
@json_option
def train(
    link: Link,
    files: tuple[str, ...],
    channels: list[str] | None,
    rate: float | None,
    output: str,
    as_json: bool,
) -> None:
    """Estimate the channel from a capture, and write a plan.

    Any capture of the link's frames will do. One plan serves all four pairwise schemes.
    """
    check_output(output, inputs=files)
    sounder = Sounder(link)
    replaying.read_into(sounder, files, channels, rate)
    plan = sounder.plan()
    plan.save(output)
    snr_db = 10 * np.log10(np.maximum(np.mean(plan.gains.astype(float) ** 2, axis=1), 1e-20))
    warnings = sounder.warnings()
    print_warnings(warnings)
    if as_json:
        print_json(
            {
                "file": output,
                "frames": sounder.frames,
                "frames_lost": sounder.frames_lost,
                "clock_offset_ppm": sounder.clock_offset_ppm,
                "subchannel_snr_db": snr_db.tolist(),
                "warnings": warnings,
            }
        )
        return
    levels = ", ".join(f"{level:.1f}" for level in snr_db)
    click.echo(
        f"Wrote {output} from {sounder.frames} frames ({sounder.frames_lost} lost). "
        f"Mean SNR of each subchannel: {levels} dB."
    )


@click.command(options_metavar="[OPTIONS] [LINK]")
@capture_arguments
@settings_option
@plan_option
@json_option
def replay(
    files: tuple[str, ...],
    channels: list[str] | None,
    rate: float | None,
    settings: dict[str, Any],
    plan: str | None,
    as_json: bool,
) -> None:
    """Decode a capture and count its bit errors.

    Give the link, settings and plan that made the waveform. Several files are one capture.
    A folder or recordings from `gr_vlc measure` carry their own link and plan.
    """
    if carries_its_link(files[0]) or (len(files) == 2 and is_run_folder(files[1])):
        if settings or plan or channels or rate or not carries_its_link(files[0]):
            raise VlcError(
                "what `gr_vlc measure` saved carries its own link, plan, channels and rate; "
                "give nothing but the folder or the recordings"
            )
        notes = Notes()
        print_points(replay_recordings(files, notes), notes, as_json)
        return
    if len(files) == 1:
        raise VlcError(
            f"{files[0]} is not a run from `gr_vlc measure`, so give a link and a capture: "
            "gr_vlc replay LINK CAPTURE..."
        )
    link = Link.load(files[0], settings)
    result = replaying.replay(link, files[1:], plan, channels=channels, sample_rate_hz=rate)
    if not result.bits:
        raise VlcError(
            "the capture carries a user's data, not the test pattern, so it has no BER; "
            "vlc.replay in Python gives its bytes"
        )
    print_warnings(result.warnings)
    if as_json:
        print_json({**reception_values(result), "link": link_values(link)})
    else:
        print_reception(result)


@click.command()
@capture_arguments
@json_option
def inspect(
    files: tuple[str, ...], channels: list[str] | None, rate: float | None, as_json: bool
) -> None:
    """Show what a capture holds. Several files are one capture."""
    records = read_capture(files, channels=channels, sample_rate_hz=rate).records
    first = records[0]
    described = [_describe(channel) for channel in first.channels]
    warnings = [warning for each in described if (warning := _unfit(each))]
    print_warnings(warnings)
    if as_json:
        print_json(
            {
                "records": len(records),
                "sample_rate": first.sample_rate_hz,
                "start_time": first.start_time,
                "channels": [each for each in described if each["kind"] != "digital"],
                "warnings": warnings,
            }
        )
        return
    which = "1 record" if len(records) == 1 else f"{len(records)} records, the first"
    click.echo(
        f"{first.source}: {which} at {with_prefix(first.sample_rate_hz, 'Sa/s')}, "
        f"starting at {with_prefix(first.start_time, 's')}"
    )
    rows = [
        [each["name"], each["kind"], str(each["points"])]
        + [f"{each[key]:.6g}" for key in ("min", "max", "mean")]
        for each in described
    ]
    print_table([["Channel", "Kind", "Points", "Min (V)", "Max (V)", "Mean (V)"], *rows])


def _describe(channel: Channel) -> dict[str, Any]:
    valid = channel.values[np.abs(channel.values) < 1e30]
    return {
        "name": channel.name,
        "kind": channel.kind,
        "points": len(channel.values),
        "missing": len(channel.values) - len(valid),
        "min": float(valid.min()) if len(valid) else math.nan,
        "max": float(valid.max()) if len(valid) else math.nan,
        "mean": float(valid.mean(dtype=float)) if len(valid) else math.nan,
    }


def _unfit(channel: dict[str, Any]) -> str | None:
    if channel["kind"] == "envelope":
        return f"channel {channel['name']} is envelope data, which is unfit to demodulate"
    if channel["missing"]:
        return f"channel {channel['name']} has {channel['missing']} NaN or over-range values"
    return None
