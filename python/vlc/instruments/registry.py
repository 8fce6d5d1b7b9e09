"""Which driver serves which instrument. A new instrument is one file and one row here."""

import re
from typing import NamedTuple, TypeVar

from ..settings import checked, number
from . import session as sessions
from .generator import Generator
from .instrument import Instrument
from .oscilloscope import Oscilloscope
from .session import Session
from .transcript import Transcript

_Kind = TypeVar("_Kind", bound=Instrument)


class Family(NamedTuple):
    name: str
    models: str  # matches the whole model field of *IDN?, less spaces and hyphens
    driver: type[Instrument]


FAMILIES: tuple[Family, ...] = ()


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
