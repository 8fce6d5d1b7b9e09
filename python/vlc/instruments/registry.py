"""Which driver serves which instrument. A new instrument is one file and one row here."""

import re
from typing import NamedTuple, TypeVar

from ..settings import checked, number
from . import session as sessions
from .generator import Generator
from .instrument import Instrument
from .keysight_infiniivision import InfiniiVision, InfiniiVisionX
from .keysight_trueform import Trueform
from .oscilloscope import Oscilloscope
from .session import Session
from .tektronix_afg31000 import Afg31000
from .tektronix_mdo import Mdo
from .transcript import Transcript

_Kind = TypeVar("_Kind", bound=Instrument)


class Family(NamedTuple):
    name: str
    models: str  # matches the whole model field of *IDN?, less spaces and hyphens
    driver: type[Instrument]


FAMILIES = (
    Family("Keysight 33600A", r"336[12][12]A", Trueform),
    Family("Keysight 33500B", r"335[12][12]B|3352[12]A", Trueform),
    Family("Tektronix AFG31000", r"AFG31(02|05|10|15|25)[12]", Afg31000),
    Family("Agilent InfiniiVision 7000B", r"[DM]SO7\d\d[24][AB]", InfiniiVision),
    Family("Keysight InfiniiVision X-series", r"(DSO|MSO|EDU)X[1-6]\d\d[24][A-Z]", InfiniiVisionX),
    Family("Tektronix 3 Series MDO", r"MDO3[24]", Mdo),
    Family("Tektronix MDO3000", r"MDO3\d\d[24]", Mdo),
)


def open_generator(
    resource: str, *, transcript: Transcript | None = None, timeout_s: float = 10.0
) -> Generator:
    """Connects to a waveform generator, and changes none of its outputs."""
    return _open(Generator, resource, transcript, timeout_s)  # type: ignore[type-abstract]


def open_oscilloscope(
    resource: str, *, transcript: Transcript | None = None, timeout_s: float = 10.0
) -> Oscilloscope:
    return _open(Oscilloscope, resource, transcript, timeout_s)  # type: ignore[type-abstract]


def _open(
    kind: type[_Kind], resource: str, transcript: Transcript | None, timeout_s: float
) -> _Kind:
    timeout_s = checked("timeout_s", timeout_s, number(1e-3, 3600))
    session = Session(resource.strip(), transcript, timeout_s)
    try:
        identity = session.query("*IDN?", sessions.FIRST_REPLY_SECONDS)
        return _driver(kind, session, identity)(session, identity)
    except BaseException:
        session.close()
        raise


def _driver(kind: type[_Kind], session: Session, identity: str) -> type[_Kind]:
    model = [*identity.split(","), ""][1].strip()
    plain = re.sub("[ -]", "", model).upper()
    family = next((each for each in FAMILIES if re.fullmatch(each.models, plain)), None)
    if family is not None and issubclass(family.driver, kind):
        session.model = model
        return family.driver
    wanted = kind.__name__.lower()
    supported = ", ".join(each.name for each in FAMILIES if issubclass(each.driver, kind))
    cause = f"is no {wanted}; are the two addresses swapped?" if family else "has no driver."
    raise session.error(f"{identity!r:.120} {cause} The supported {wanted}s are: {supported}")
