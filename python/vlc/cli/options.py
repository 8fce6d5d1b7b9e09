"""Arguments that several commands share, and how typed values are read."""

import functools
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from ..errors import VlcError
from ..link import Link, parse_toml

Command = Callable[..., None]
MAX_SNR_POINTS = 1000

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plan_option = click.option("--plan", metavar="FILE", help="A plan from `gr_vlc train`.")
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**31 - 1), metavar="N", default=0, help="Seed of the noise."
)


def link_argument(command: Command) -> Command:
    """Adds LINK and --set, and hands the command one `link`."""

    @click.argument("link")
    @click.option(
        "--set",
        "settings",
        metavar="SECTION.KEY=VALUE",
        multiple=True,
        help="Change a setting of the link. Repeatable.",
    )
    @functools.wraps(command)
    def with_link(link: str, settings: tuple[str, ...], **others: Any) -> None:
        command(link=Link.load(link, dict(map(_setting, settings))), **others)

    return with_link


def capture_arguments(command: Command) -> Command:
    """Adds `files`, `channels` and `rate`."""
    command = click.option(
        "--rate", type=float, metavar="HZ", help="The sample rate, in place of the file's."
    )(command)
    command = click.option(
        "--channels",
        metavar="A,B",
        callback=lambda _context, _option, text: (
            None if text is None else [name.strip() for name in text.split(",")]
        ),
        help="The channels to use, by name.",
    )(command)
    return click.argument("files", metavar="CAPTURE...", nargs=-1, required=True)(command)


def check_output(
    path: str, suffixes: Iterable[str] = (), inputs: Iterable[str | None] = ()
) -> None:
    """Refuses a bad output file before any long work is done."""
    target, allowed = Path(path), list(suffixes)
    if allowed and target.suffix.lower() not in allowed:
        raise VlcError(f"cannot write {path}: its name must end in {' or '.join(allowed)}")
    if not os.path.isdir(target.parent):
        raise VlcError(f"cannot write {path}: the folder {target.parent} does not exist")
    for source in filter(None, inputs):
        if os.path.exists(source) and os.path.exists(target) and target.samefile(source):
            raise VlcError(f"cannot write {path}: it is also an input; choose another name")


def snr_levels(text: str) -> list[float]:
    """From A,B,... where each item is a number or START:STOP:STEP, STOP included."""
    levels: list[float] = []
    for item in filter(str.strip, text.split(",")):
        try:
            numbers = [float(word.replace("\N{MINUS SIGN}", "-")) for word in item.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
            raise VlcError(f"--snr cannot read {item!r}; give dB as 10,15,20 or START:STOP:STEP")
        start, stop, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1.0)
        if step == 0 or (stop - start) / step < 0:
            raise VlcError(f"--snr {item} never reaches its stop; check the sign of the step")
        steps = (stop - start) / step + 1e-9
        if len(levels) + steps >= MAX_SNR_POINTS:
            raise VlcError(f"--snr is past the limit of {MAX_SNR_POINTS} points; use a wider step")
        levels += [round(start + n * step, 9) for n in range(int(steps) + 1)]
    if not levels:
        raise VlcError("--snr is empty; give dB as 10,15,20 or START:STOP:STEP")
    return levels


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise VlcError(f"--set {text} has no value; write --set section.key=value")
    try:
        return key, parse_toml(f"value = {value}", "")["value"]
    except VlcError:
        pass
    # People leave out TOML's quotes, and write numbers like .5 that it does not allow.
    try:
        return key, float(value)
    except ValueError:
        return key, value
