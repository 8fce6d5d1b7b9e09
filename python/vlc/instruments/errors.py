"""What an instrument's failure raises."""

from ..errors import VlcError


class InstrumentError(VlcError):
    """The message names the instrument, the step and the cause."""


class ConnectionLost(InstrumentError):
    """A dropped or silent connection, which opening the instrument again may cure."""
