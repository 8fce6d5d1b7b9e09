"""What generators and oscilloscopes have in common."""

from typing import TypeVar

from .session import Problem, Session, scpi_errors

# A reset clicks through every relay, which can outlast an ordinary timeout.
RESET_SECONDS = 15.0

_Self = TypeVar("_Self", bound="Instrument")


class Instrument:
    """`identity` is the reply to *IDN?, and `model` its second field."""

    channel_count: int

    def __init__(self, session: Session, identity: str) -> None:
        self.identity = identity
        self.model = session.model
        self.resource = session.resource
        self._session = session
        session.read_errors = self._read_errors

    @staticmethod
    def _read_errors(session: Session) -> list[Problem]:
        return scpi_errors(session)

    def close(self) -> None:
        self._session.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
