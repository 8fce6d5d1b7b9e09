"""Every format that can be written. A new one is one file and one row here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..errors import VlcError
from ..instruments.capacities import AfgCapacity, Player, TrueformCapacity
from ..instruments.keysight_trueform import Trueform
from ..instruments.tektronix_afg31000 import Afg31000
from ._csv import write_afg_csv, write_csv
from ._keysight_arb import write_arb
from ._matlab import write_mat
from ._model import WriteLevels, WriteTrace
from ._numpy import write_npy
from ._sigmf import write_sigmf_archive, write_sigmf_data, write_sigmf_meta
from ._tektronix_tfw import write_tfw
from ._tektronix_tfwx import write_tfwx
from ._wav import WavCapacity, write_wav


@dataclass(frozen=True)
class LevelsFormat:
    """All LEDs together, as fractions of the drive range. A file is written for each suffix."""

    writers: Mapping[str, WriteLevels]
    capacity: Callable[[int], Player] | None = None  # from the number of LEDs
    stores_rate: bool = True

    @property
    def suffixes(self) -> tuple[str, ...]:
        return tuple(self.writers)


@dataclass(frozen=True)
class InstrumentFormat:
    """A file for each LED, in volts or DAC codes."""

    suffixes: tuple[str]
    write: WriteTrace
    driver: type
    default_model: str
    capacity: Callable[[str], Player]  # from the model
    mode: str  # for whatever fits without an experimental one


Format = LevelsFormat | InstrumentFormat

_basic_only = partial(AfgCapacity, advanced_needs="a .tfwx file")

# Of two formats with one suffix, the first is the default.
FORMATS: dict[str, Format] = {
    "csv": LevelsFormat({".csv": write_csv}),
    "mat": LevelsFormat({".mat": write_mat}),
    "npy": LevelsFormat({".npy": write_npy}, stores_rate=False),
    "wav": LevelsFormat({".wav": write_wav}, WavCapacity),
    "sigmf": LevelsFormat({".sigmf-meta": write_sigmf_meta, ".sigmf-data": write_sigmf_data}),
    "sigmf-archive": LevelsFormat({".sigmf": write_sigmf_archive}),
    "arb": InstrumentFormat((".arb",), write_arb, Trueform, "33622A", TrueformCapacity, "arb"),
    "tfw": InstrumentFormat((".tfw",), write_tfw, Afg31000, "AFG31102", _basic_only, "basic"),
    "tfwx": InstrumentFormat((".tfwx",), write_tfwx, Afg31000, "AFG31102", AfgCapacity, "basic"),
    "afg-csv": InstrumentFormat(
        (".csv",), write_afg_csv, Afg31000, "AFG31102", _basic_only, "basic"
    ),
}
SUFFIXES = tuple(dict.fromkeys(suffix for each in FORMATS.values() for suffix in each.suffixes))


def choose_format(path: str, name: str | None = None) -> str:
    """The format's name. Instruments go by the suffix, so it must suit a format that is named."""
    suffix = Path(path).suffix.lower()
    for each in FORMATS if name is None else [name]:
        if suffix in FORMATS[each].suffixes:
            return each
    *others, last = SUFFIXES if name is None else FORMATS[name].suffixes
    allowed = f"{', '.join(others)} or {last}" if others else last
    reason = "" if name is None else f"with --format {name} "
    raise VlcError(f"cannot write {path}: {reason}its name must end in {allowed}")
